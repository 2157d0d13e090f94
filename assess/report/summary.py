"""What a review meeting asks first: the stock's status, its history, and the verdicts."""

import numpy as np
import pandas as pd

from assess.models import REGISTRY
from assess.report.charts import YEAR
from assess.report.page import INTERVAL, Page
from assess.report.run_contents import RunContents
from assess.studies import diagnostics

SERIES = {name: words for entry in REGISTRY.values() for name, words in entry.charts.items()}
NOT_FROM_ZERO = ("peak_day",)
RUN = ("run", "Run")
CHECKS = {name: entry.title for name, entry in diagnostics.REGISTRY.items()}
BASES = {
    "adopted": "The limit is the one adopted in the stock file.",
    "given": "The limit was given for this advice, and is not in the stock file.",
    "default": "The limit is 20% of the run's own largest SSB, and is not an adopted value.",
}
# By the series that zones rest on: how its points' names end, its column in `zones`, and headings.
STATUS = {
    "ssb": ("ssb", "ssb_t", ("SSB (t)", "Limit (t)", "Upper point (t)")),
    "ssb_ratio": ("ratio", "ssb_ratio", ("SSB over the limit", "Limit", "Upper point")),
}
VERDICT_MARKS = {"pass": "✓", "warn": "!", "fail": "✗", "skipped": "–"}


def stacked_by_run(materials: list[RunContents], rows: list[pd.DataFrame]) -> pd.DataFrame:
    """Each run's rows as one table, with a column that names the run."""
    parts = [
        own.assign(run=each.label) for each, own in zip(materials, rows, strict=True) if len(own)
    ]
    return pd.concat(parts, ignore_index=True) if parts else pd.DataFrame()


def add_summary(page: Page, materials: list[RunContents], comparison: pd.DataFrame | None) -> None:
    """Add the summary of all the runs: stock status, main series, diagnostics and warnings."""
    page.section("Summary")
    for each in materials:
        if not each.run.converged:
            text = page.say("Run {run} did not converge, and must not be used.", run=each.label)
            page.warning(f"{text} ({each.run.status})")
    for name in STATUS:
        own = [x for x in materials if f"limit_{STATUS[name][0]}" in _reference_points(x)]
        _add_status(page, own, name, len(materials) > 1)
    series = stacked_by_run(materials, [each.run.series for each in materials])
    for quantity, (title, axis) in SERIES.items():
        rows = series[series.quantity == quantity] if len(series) else series
        chart = page.draw.lines(
            with_gaps(rows, ["run", "component"]),
            YEAR,
            ("estimate", axis),
            by=RUN,
            panels="component",
            levels=_levels(page, materials, quantity),
            from_zero=quantity not in NOT_FROM_ZERO,
        )
        page.chart("{what}, with 95% intervals", chart, what=page.say(title))
    _add_verdicts(page, materials)
    if comparison is not None:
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
    for each in materials:
        advice = (each.study(name) for name in ("zones", "forecasts"))
        said = [*each.run.warnings, *(x for study in advice if study for x in study.warnings)]
        for warning in dict.fromkeys([*said, *each.problems]):
            page.warning(f"{each.label}. {warning}" if len(materials) > 1 else warning)


def with_gaps(rows: pd.DataFrame, keys: list[str]) -> pd.DataFrame:
    """The rows with a blank one for each missing year, so that a chart's line breaks there."""
    if rows.empty:
        return rows
    ends = rows.groupby(keys, sort=False, dropna=False).year.agg(["min", "max"])
    spans = pd.Series(map(range, ends["min"], ends["max"] + 1), ends.index, name="year")
    every = spans.explode().astype(int).reset_index()
    return every.merge(rows, on=[*keys, "year"], how="left")


def _reference_points(material: RunContents) -> pd.DataFrame:
    study = material.study("zones")
    if study is None:
        return pd.DataFrame()
    return study.reference_points.pivot(index="component", columns="name", values="estimate")


def _levels(page: Page, materials: list[RunContents], quantity: str) -> pd.DataFrame | None:
    """The reference points to draw on a chart of SSB. Several runs share none, and get None."""
    if quantity not in STATUS or len(materials) > 1:
        return None
    points, unit = _reference_points(materials[0]), STATUS[quantity][0]
    if f"limit_{unit}" not in points:
        return None
    named = {
        page.say("Upper point"): points[f"upper_{unit}"],
        page.say("Limit"): points[f"limit_{unit}"],
    }
    return pd.DataFrame(named).reset_index().melt("component", var_name="name", value_name="level")


def _add_status(page: Page, materials: list[RunContents], quantity: str, names_runs: bool) -> None:
    unit, column, headings = STATUS[quantity]
    points_shown = [f"limit_{unit}", f"upper_{unit}"]

    def last_year(material: RunContents) -> pd.DataFrame:
        zones, keys = material.table("zones"), ["component", "year"]
        ssb = (material.sample or material.run).series
        ssb = ssb[ssb.quantity == quantity]
        last = zones.sort_values(keys).groupby("component").tail(1)
        rows = last.merge(ssb[[*keys, "estimate", *INTERVAL]], on=keys)
        if (study := material.study("zones")) and study.options.get("rho_adjust"):
            rows[[*INTERVAL]] = rows[[*INTERVAL]].mul(rows.ssb_t / rows.estimate, axis=0)
        return rows.join(_reference_points(material)[points_shown], on="component")

    if (rows := stacked_by_run(materials, [last_year(each) for each in materials])).empty:
        return
    columns = {
        **({"run": "Run"} if names_runs else {}),
        "component": "Component",
        "year": "Year",
        "zone": "Zone",
        column: headings[0],
        **INTERVAL,
        **dict(zip(points_shown, headings[1:], strict=True)),
        "p_critical": "Chance critical",
        "p_cautious": "Chance cautious",
        "p_healthy": "Chance healthy",
    }
    rows["zone"] = rows.zone.map(page.say, na_action="ignore")
    rows = rows.round({"p_critical": 3, "p_cautious": 3, "p_healthy": 3})
    page.table("Status against the reference points", rows, columns)
    for each in materials:
        if year := each.run.settings.get("reference_year"):
            page.note(
                "The limit of run {run} is its SSB in {year}.", run=each.run.run_id, year=year
            )
        if each.sample:
            page.note(
                "The status and advice of run {run} come from the posterior draws of run {sample}.",
                run=each.fit.run_id,
                sample=each.sample.run_id,
            )
    points = pd.concat(x.reference_points for each in materials if (x := each.study("zones")))
    limits = points[points.name == "limit_ssb"].groupby("basis", sort=False).component.unique()
    for basis, components in limits.items():
        if len(limits) == 1:
            page.note(BASES[str(basis)])
        else:
            page.note(
                "{names}: {note}", names=", ".join(components), note=page.say(BASES[str(basis)])
            )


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
    rows = rows.assign(
        check=rows.check_name.map(CHECKS).map(page.say) + (" (" + which + ")").fillna(""),
        verdict=rows.verdict.map(VERDICT_MARKS) + "\u00a0" + rows.verdict.map(page.say),
        value=np.round(rows.value, 3),
    )
    columns = {"check": "Check", "value": "Value", "verdict": "Verdict", "remark": "Remark"}
    page.table(
        "Verdict of the diagnostics", rows, ({"run": "Run"} if len(materials) > 1 else {}) | columns
    )
