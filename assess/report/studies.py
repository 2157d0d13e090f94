"""A run's diagnostics and explanations, as far as it has them."""

from typing import Any

import pandas as pd

from assess.models import entry_of
from assess.report.addresses import release_address
from assess.report.charts import YEAR
from assess.report.data import SOURCE
from assess.report.fits import with_source
from assess.report.indices import INDEX_AXIS
from assess.report.page import Page
from assess.report.rows import cell_ids, row_names
from assess.report.run_contents import RunContents
from assess.report.status import whole_stock_rows
from assess.report.summary import SERIES, parameter_name
from assess.studies.diagnostics.profile import parameter_meaning
from assess.studies.explaining.explain import explanation_table, rounded_explanation
from assess.studies.explaining.influence import file_and_line
from warehouse.errors import spans

RECENT_YEARS = 20
MOST_INFLUENCES = 15


def add_diagnostics(page: Page, material: RunContents) -> None:
    """Add the whole stock's retrospective, leave-out, hindcast, profile and self-test charts."""
    draw, say = page.draw, page.say
    if len(peels := material.table("retrospectives")):
        labels = {x.refit_run_id: say("peel {number}", number=x.peel) for x in peels.itertuples()}
        for quantity in entry_of(material.fit.model).key_series:
            rho = whole_stock_rows(peels[peels.quantity == quantity]).relative_difference.mean()
            chart = _refits_chart(page, material, labels, quantity)
            page.chart(
                "Retrospective: {what} (Mohn's rho {rho})",
                chart,
                what=say(SERIES[quantity][0]),
                rho=say.cell(round(float(rho), 3)),
            )
    if len(outs := material.table("leave_outs")):
        labels = {x.refit_run_id: say("without {name}", name=x.survey) for x in outs.itertuples()}
        page.chart("SSB without each survey", _refits_chart(page, material, labels, "ssb"))
    if len(rows := material.table("hindcasts")):
        rows = rows.assign(source=row_names(rows, rows.survey))
        totals = rows.groupby(["source", "year"])[["observed", "predicted", "naive"]].sum()
        long = totals.reset_index().melt(["source", "year", "observed"], var_name="kind")
        long["kind"] = long.kind.map(say)
        axis, by = ("value", INDEX_AXIS), ("kind", "Forecast")
        chart = draw.lines(long, YEAR, axis, by=by, panels="source", observed="observed")
        page.chart("Hindcast: indices as observed (points), and as forecast a year before", chart)
    profiles = material.table("profiles")
    for name, rows in profiles.groupby("parameter", sort=False) if len(profiles) else ():
        chart, meaning = _profile_chart(page, str(name), rows), parameter_meaning(str(name))
        words = parameter_name(page, str(name))
        if meaning and name != "natural_mortality":
            words += f" ({say.stored('parameter_meaning', meaning)})"
        page.chart("Likelihood profile of {name}, by source", chart, name=words)
    if len(rows := material.table("self_tests")):
        long = whole_stock_rows(rows).melt(
            ["quantity", "year"], ["bias", "coverage"], var_name="kind"
        )
        long["kind"] = long.kind.map(say)
        long["what"] = long.quantity.map(lambda quantity: say(SERIES[quantity][0]))
        chart = draw.lines(long, YEAR, ("value", "Share"), by=("what", "Estimate"), panels="kind")
        page.chart("Self-test over {count} simulated data sets", chart, count=rows.replicates.max())
    if len(rows := material.table("mortality_scans")):
        _add_mortality_scan(page, rows)


def _add_mortality_scan(page: Page, rows: pd.DataFrame) -> None:
    """Only the blocks in which M changes the fit are drawn."""
    rows = rows[rows.groupby("first_year").is_best.transform("any")].sort_values(
        ["first_year", "m"]
    )
    blocks = rows.first_year.astype(str) + "-" + rows.last_year.astype(str)
    chart = page.draw.lines(
        rows.assign(block=blocks, change=rows.change.where(rows.converged)),
        ("m", "M (per year)"),
        ("change", "Change in the objective"),
        by=("block", "Years"),
    )
    ages = spans(range(rows.first_age.iloc[0], rows.last_age.iloc[0] + 1)) if len(rows) else ""
    page.chart("The scan of M at ages {ages}, by block of years", chart, ages=ages)


def _refits_chart(
    page: Page, material: RunContents, labels: dict[Any, str], quantity: str
) -> object:
    refits = {label: material.refits[run_id] for run_id, label in labels.items()}
    results = {page.say("the run"): material.fit} | refits
    rows = pd.concat([each.series.assign(fit=name) for name, each in results.items()])
    rows = whole_stock_rows(
        rows[(rows.quantity == quantity) & (rows.year > rows.year.max() - RECENT_YEARS)]
    )
    rows.loc[(rows.fit != page.say("the run")).to_numpy(), ["lower", "upper"]] = float("nan")
    return page.draw.lines(rows, YEAR, ("estimate", SERIES[quantity][1]), by=("fit", "Fit"))


def _profile_chart(page: Page, name: str, rows: pd.DataFrame) -> object:
    rows = rows.dropna(subset="change")
    is_sum = rows.quantity.isin(["total", "process_and_priors"])
    sums = rows[is_sum].assign(source=rows.quantity[is_sum].map(page.say.term))
    rows = pd.concat([sums, with_source(page, rows[~is_sum])])
    is_m = name == "natural_mortality"
    if is_m:  # no refit is made at the run's own M, where the change is zero
        rows = pd.concat([rows, rows.drop_duplicates("source").assign(value=1.0, change=0.0)])
    x = ("value", "Multiple of M" if is_m else "Value of the parameter")
    return page.draw.lines(rows, x, ("change", "Change in −log likelihood"), by=SOURCE)


def add_explanations(page: Page, material: RunContents) -> None:
    """Add the bridging steps from an older run, and the most influential observations."""
    if study := material.study("explanations"):
        table = rounded_explanation(explanation_table(study))
        for name, group in (("change", "explanation_step"), ("loads", "explanation_loads")):
            table[name] = [page.say.stored(group, text) for text in table[name].fillna("")]
        columns = {"component": "Component", "change": "Step", "ssb_t": "SSB (t)", "fbar": "Mean F"}
        columns |= {"recruitment": "Recruits (thousands)", "loads": "Loads"}
        facts = {"old": study.options["old_run_id"], "year": table.year.iloc[0]}
        page.table("From run {old} to this one, in {year}", table, columns, **facts)
        steps = whole_stock_rows(table).iloc[1:-1]
        chart = page.draw.named_bars(steps, "change", ("ssb_t", "Change in SSB (t)"))
        page.chart("Each step's effect on the SSB of {year}", chart, **facts)
        page.note(
            "The effects add up to the whole difference. In another order, each would differ."
        )
    if study := material.study("influences"):
        ranked = study.influences.sort_values("elasticity", key=abs, ascending=False)
        rows = ranked.head(MOST_INFLUENCES)
        samples = [page.say.stored("influence_samples", x) for x in rows.samples.fillna("")]
        cells = release_address(material.release.release_id) + "#" + cell_ids(rows)
        rows = with_source(page, rows).assign(
            line=file_and_line(rows).fillna(pd.Series(samples, rows.index, dtype="string")),
            age=rows.age.astype("Int64"),
        )
        columns = {"source": "Source", "year": "Year", "age": "Age", "value": "Value"}
        columns |= {
            "elasticity": "% of SSB for 1%",
            "line": "File and line, or samples",
        }
        page.table(
            "The observations that move the SSB of {year} most",
            rows,
            columns,
            links={"value": cells.tolist()} if page.in_site else None,
            year=study.options["year"],
        )
