"""What a review meeting asks first: the stock's status, its history, and the verdicts."""

import numpy as np
import pandas as pd

from assess.models import REGISTRY
from assess.report.catches import catch_chart, catch_tonnes
from assess.report.charts import YEAR, Chart
from assess.report.opening import CHECKS, alerts, opening
from assess.report.page import INTERVAL, Page
from assess.report.rows import with_gaps
from assess.report.run_contents import RunContents
from assess.report.status import (
    adopting_release,
    last_status,
    whole_stock_rows,
    zone_bounds,
    zoned_quantity,
)
from warehouse.settings.stock import WHOLE_STOCK

SERIES = {name: words for entry in REGISTRY.values() for name, words in entry.charts.items()}
NOT_FROM_ZERO = ("peak_day",)
RUN = ("run", "Run")
# A release may hold this series for a simulated stock.
TRUE_SSB = "true_ssb"
BASES = {
    "adopted": "The limit is the one adopted in the stock file.",
    "given": "The limit was given for this advice, and is not in the stock file.",
    "default": "The limit is 20% of the run's own largest SSB, and is not an adopted value.",
}
# By the series that zones rest on: the headings of its value and of its two points.
STATUS = {
    "ssb": ("SSB (t)", "Limit (t)", "Upper point (t)"),
    "ssb_ratio": ("SSB over the limit", "Limit", "Upper point"),
}
VERDICT_MARKS = {"pass": "✓", "warn": "!", "fail": "✗", "skipped": "–"}
_CHANCES = {
    "p_critical": "Chance critical",
    "p_cautious": "Chance cautious",
    "p_healthy": "Chance healthy",
}


def stacked_by_run(materials: list[RunContents], rows: list[pd.DataFrame]) -> pd.DataFrame:
    """Each run's rows as one table, with a column that names the run."""
    parts = [
        own.assign(run=each.label) for each, own in zip(materials, rows, strict=True) if len(own)
    ]
    return pd.concat(parts, ignore_index=True) if parts else pd.DataFrame()


def add_summary(page: Page, materials: list[RunContents], comparison: pd.DataFrame | None) -> None:
    """Add the summary of all the runs: stock status, main series, diagnostics and warnings."""
    page.section("Summary")
    is_several, say = len(materials) > 1, page.say
    warnings = [(each.label * is_several, text) for each in materials for text in each.warnings]
    said = [opening(say, each) for each in materials]
    if is_several:
        own = zip(materials, said, strict=True)
        said = [[say("Run {run}", run=x.label) + ". " + " ".join(y)] for x, y in own if y]
    links = [(say("Warnings: {count}", count=len(warnings)), "#warnings")] * bool(warnings)
    urgent = list(dict.fromkeys(text for each in materials for text in alerts(say, each)))
    page.lead([text for each in said for text in each], urgent, links)
    _add_series(page, materials, is_whole=True)
    for name in STATUS:
        _add_status(page, [x for x in materials if zoned_quantity(x) == name], name, is_several)
    _add_verdicts(page, materials)
    if comparison is not None:
        add_comparison(page, comparison)
    if warnings:
        page.add("anchor", say("Warnings"), spec={"id": "warnings"})
    for label, text in warnings:
        page.warning(text, label)
    page.section("By component")
    _add_series(page, materials, is_whole=False)


def add_comparison(page: Page, comparison: pd.DataFrame) -> None:
    """Add the table of `compare`."""
    columns = {
        "run_id": "Run",
        "name": "Name",
        "model": "Model",
        "release_id": "Release",
        "parameters": "Parameters",
        "aic": "AIC",
        "data": "Data set",
        "delta_aic": "ΔAIC, if on the same data",
    }
    page.table("The runs side by side", comparison, columns)


def _add_series(page: Page, materials: list[RunContents], is_whole: bool) -> None:
    """Add the main series and the catch: of each run's whole stock, or else of its parts."""

    def chosen(rows: pd.DataFrame) -> pd.DataFrame:
        is_total = rows.index.isin(whole_stock_rows(rows).index)
        return rows.loc[np.equal(is_total, is_whole)]

    series = stacked_by_run(materials, [x.named(chosen(x.run.series)) for x in materials])
    for quantity, (title, _) in SERIES.items() if len(series) else ():
        if (rows := series[series.quantity == quantity]).empty:
            continue
        rows = with_gaps(rows, ["run", "component"])
        rows = _with_truth(materials, rows) if quantity == "ssb" else rows.assign(truth=np.nan)
        chart = _series_chart(page, materials, quantity, rows)
        text = "{what}, with 95% intervals"
        if rows.truth.notna().any():
            text = "{what}, with 95% intervals. Points are the simulated truth"
        page.chart(text, chart, what=page.say(title))
    assessed = [x for x in materials if x.run.converged and REGISTRY[x.run.model].is_population]
    for each in {
        (x.release.release_id, x.fits_tonnes, *x.components): x for x in assessed
    }.values():
        rows = catch_tonnes(each.release, each.components, as_reported=each.fits_tonnes)
        rows, is_total = each.named(rows), rows.component == each.components[-1]
        first, last = each.run.series.year.agg(["min", "max"])
        chart = catch_chart(page, rows[(is_total == is_whole) & rows.year.between(first, last)])
        page.chart(
            "Catch, as run {run} has it" if len(materials) > 1 else "Catch",
            chart,
            run=each.run.run_id,
        )


def _with_truth(materials: list[RunContents], rows: pd.DataFrame) -> pd.DataFrame:
    """Rows of SSB with any `truth` that their runs' releases hold."""
    series = stacked_by_run(materials, [each.release.series for each in materials])
    if series.empty:
        return rows.assign(truth=np.nan)
    truth = series.loc[series.quantity == TRUE_SSB, ["run", "component", "year", "value"]]
    return rows.merge(truth.rename(columns={"value": "truth"}), how="left")


def _series_chart(
    page: Page, materials: list[RunContents], quantity: str, rows: pd.DataFrame
) -> Chart | None:
    zones, levels = None, None
    drawn = [each for each in materials if each.label in set(rows.run)]
    if all(zoned_quantity(each) == quantity for each in drawn):
        # Runs share their zones only where they have the same points.
        zones = pd.concat(x.named(zone_bounds(x)) for x in drawn)[
            ["component", "limit", "upper"]
        ].drop_duplicates()
        zones = zones.drop_duplicates("component", keep=False)
        zones = zones[zones.component.isin(rows.component)]
        names = {"upper": page.say("Upper point"), "limit": page.say("Limit")}
        levels = zones.rename(columns=names).melt("component", [*names.values()], "name", "level")
    return page.draw.lines(
        rows,
        YEAR,
        ("estimate", SERIES[quantity][1]),
        by=RUN if len(materials) > 1 else None,
        panels="component",
        observed="truth" if rows.truth.notna().any() else None,
        observed_as="Truth (simulated)",
        order=[each.label for each in materials],
        levels=levels,
        zones=zones if zones is not None and len(zones) else None,
        from_zero=quantity not in NOT_FROM_ZERO,
    )


def _add_status(page: Page, materials: list[RunContents], quantity: str, names_runs: bool) -> None:
    if (rows := stacked_by_run(materials, [x.named(last_status(x)) for x in materials])).empty:
        return
    value, limit, upper = STATUS[quantity]
    columns = {
        **({"run": "Run"} if names_runs else {}),
        "component": "Component",
        "year": "Year",
        "zone": "Zone",
        "value": value,
        **INTERVAL,
        "limit": limit,
        "upper_point": upper,
        **_CHANCES,
    }
    rows["zone"] = rows.zone.map(page.say, na_action="ignore")
    rows = rows.round(dict.fromkeys(_CHANCES, 3))
    page.table("Status against the reference points", rows, columns, chances=_CHANCES)
    for each in materials:
        if year := each.run.settings.get("reference_year"):
            page.note(
                "The limit of run {run} is its SSB in {year}.", run=each.run.run_id, year=year
            )
        if number := adopting_release(each):
            text = "Run {run} is set against what release {number} adopted, and not the latest."
            page.note(text, run=each.run.run_id, number=number)
        if each.sample:
            page.note(
                "The status and advice of run {run} come from the posterior draws of run {sample}.",
                run=each.fit.run_id,
                sample=each.sample.run_id,
            )
    rows["whose"] = rows.component.map(page.say.component)
    if names_runs:
        rows["whose"] = rows.run + (" (" + rows.whose + ")").where(
            rows.component != WHOLE_STOCK, ""
        )
    limits = rows.groupby("basis", sort=False).whose.unique()
    for basis, names in limits.items() if quantity == "ssb" else ():
        if len(limits) == 1:
            page.note(BASES[str(basis)])
        else:
            page.note("{names}: {note}", names=", ".join(names), note=page.say(BASES[str(basis)]))


def _add_verdicts(page: Page, materials: list[RunContents]) -> None:
    for each in materials:
        if each.checks.empty and each.study("zones"):
            page.note(
                "No diagnostics are stored for run {run}. The command is: otolith diagnose {run}",
                run=each.fit.run_id,
            )
    if (rows := stacked_by_run(materials, [each.checks for each in materials])).empty:
        return
    # A profile names its parameter, and a retrospective its component.
    which = rows.subject.str.extract(r"^(?:gain along|Mohn's rho, SSB of) (.*)")[0]
    which = which.map(lambda name: parameter_name(page, name), na_action="ignore")
    rows = rows.assign(
        check=rows.check_name.map(CHECKS).map(page.say)
        + (" (" + which.astype("string") + ")").fillna(""),
        verdict=rows.verdict.map(VERDICT_MARKS) + "\u00a0" + rows.verdict.map(page.say),
        value=np.round(rows.value, 3),
    )
    columns = {"run": "Run"} if len(materials) > 1 else {}
    columns |= {"check": "Check", "value": "Value", "verdict": "Verdict", "remark": "Remark"}
    page.table("Verdict of the diagnostics", rows, columns, message="remark")


def parameter_name(page: Page, name: str) -> str:
    """A profiled parameter, or the component of a retrospective, in the page's language."""
    if name in ("natural_mortality", WHOLE_STOCK):
        return page.say.term(name)
    return page.say.stored("run_label", name)
