"""The plain sentences that a run's page opens with."""

from typing import Any

import pandas as pd

from assess.advice.forecast import decision_table
from assess.models import entry_of
from assess.report.advice import option_names
from assess.report.drivers import driver_verdict
from assess.report.language import Language
from assess.report.run_contents import RunContents
from assess.report.status import (
    adopting_release,
    has_default_upper,
    last_status,
    whole_stock_rows,
    zoned_quantity,
)
from assess.studies import diagnostics
from warehouse.settings.stock import WHOLE_STOCK

CHECKS = {name: entry.title for name, entry in diagnostics.REGISTRY.items()}
_LIMITS = {
    "adopted": "the adopted limit of {limit} t",
    "given": "the given limit of {limit} t",
    "default": "{limit} t, a default limit that has not been adopted",
}


def alerts(say: Language, material: RunContents) -> list[str]:
    """The reasons why a run should not be used, or is no longer the one to use."""
    run, found = material.run, []
    if not run.converged:
        text = say("Run {run} did not converge, and must not be used.", run=material.label)
        found.append(f"{text} ({say.message(run.status)})")
    found += [say.message(each) for each in material.discredits]
    if material.is_superseded:
        found.append(say("Run {run} is not on the latest release of the data.", run=run.run_id))
    return found


def opening(say: Language, material: RunContents) -> list[str]:
    """Where the stock stands, what the options risk, and whether the diagnostics object."""
    if not material.run.converged:
        return []
    entry = entry_of(material.run.model)
    found = [_standing(say, material), _risks(say, material)]
    found.append(_objections(say, material) if entry.is_population or entry.has_peels else "")
    return [each for each in found if each]


def _standing(say: Language, material: RunContents) -> str:
    status = last_status(material)
    if status.empty:
        return _last_estimate(say, material)
    row: Any = whole_stock_rows(status).iloc[0]
    whose = "" if material.total_name == WHOLE_STOCK else f" ({material.total_name})"
    zone = say(", in the {zone} zone", zone=say(row.zone)) if pd.notna(row.zone) else ""
    if has_default_upper(row):
        zone += " " + say("by a default upper point")
    if zoned_quantity(material) == "ssb_ratio":
        size = say("{value} times the limit", value=say.cell(row.value))
        limit = say(
            "the limit, which is that of {year}", year=material.run.settings["reference_year"]
        )
    else:
        size = say("{value} t", value=say.cell(row.value))
        basis = row.basis if pd.notna(row.basis) else "given"  # older studies did not record it
        limit = say(_LIMITS[basis], limit=say.cell(row.limit))
        if basis == "adopted" and (number := adopting_release(material)):
            limit += " " + say("(as adopted in release {number})", number=number)
    said = [
        say(
            "In {year} the spawning biomass{whose} was {size}{zone}, with a chance of {chance} of "
            "being below {limit}.",
            year=row.year,
            whose=whose,
            size=size + _interval(say, row),
            zone=zone,
            chance=say.chance(row.p_critical),
            limit=limit,
        )
    ]
    if (study := material.study("zones")) and study.options.get("rho_adjust"):
        said.append(
            say("This and the forecast are adjusted for Mohn's rho, and the charts are not.")
        )
    parts = status[(status.component != row.component) & (status.zone == "critical").fillna(False)]
    if len(parts):
        names = say.listed(parts.component.tolist())
        said.append(say("Of its components, these are in the critical zone: {names}.", names=names))
    return " ".join(said)


def _last_estimate(say: Language, material: RunContents) -> str:
    """The last year of the main series, for a run that has no zones."""
    entry, series = entry_of(material.run.model), material.run.series
    if pd.notna(material.run.figure("p_search")):
        return driver_verdict(say, material.run)
    for quantity in sorted(entry.charts, key=lambda name: name != entry.headline):
        if len(rows := series[series.quantity == quantity].dropna(subset="estimate")):
            row: Any = whole_stock_rows(rows).sort_values("year").iloc[-1]
            size = say.cell(row.estimate) + "\u00a0t" * (quantity == "ssb") + _interval(say, row)
            what = say(entry.charts[quantity][0])
            said = say("{what} in {year}: {size}.", what=what, year=row.year, size=size)
            if entry.is_population:
                return f"{said} {say('There is no zone or advice, and a warning below says why.')}"
            return said
    return ""


def _interval(say: Language, row: Any) -> str:
    if pd.isna(row["lower"]) or pd.isna(row["upper"]):
        return ""
    ends = {name: say.cell(row[name]) for name in ("lower", "upper")}
    return " " + say("(95% interval {lower} to {upper})", **ends)


def _risks(say: Language, material: RunContents) -> str:
    if (forecast := material.study("forecasts")) is None:
        return ""
    outcomes = decision_table(forecast)
    table = whole_stock_rows(outcomes).sort_values(["p_below_limit", "catch_t"])
    names = table.option.map(option_names(say, forecast)).tolist()
    facts = {"first": forecast.options["first_year"], "last": table.year.max(), "count": len(table)}
    if forecast.options["deterministic"]:
        below = int((table.p_below_limit > 0.5).sum())
        text = (
            "Options that leave it below the limit in {last}: {below} of {count}. This forecast is "
            "deterministic, and gives no chances."
        )
        return say(text, below=below, **facts)
    least, most = (say.chance(table.p_below_limit.iloc[at]) for at in (0, -1))
    text = (
        "Among the catch options for {first}, the chance of being below the limit in {last} goes "
        "from {least} with {safest} to {most} with {riskiest}."
    )
    if least == most:
        text = (
            "Under each catch option for {first}, the chance of being below the limit in {last} "
            "is {least}."
        )
    said = [say(text, least=least, most=most, safest=names[0], riskiest=names[-1], **facts)]
    worst: Any = outcomes.sort_values("p_below_limit").iloc[-1]
    if (chance := say.chance(worst.p_below_limit)) != most:
        said.append(
            say("For {name} alone it reaches {chance}.", name=worst.component, chance=chance)
        )
    if count := int((table.p_catch_not_taken > 0.5).sum()):
        said.append(say("Options that most likely cannot be caught: {count}.", count=count))
    if not (forecast.study_id or "in_place_of" in forecast.options):
        said.append(say("No forecast is stored, so these are defaults."))
    return " ".join(said)


def _objections(say: Language, material: RunContents) -> str:
    checks = material.checks
    if checks.empty or (checks := checks[checks.verdict != "skipped"]).empty:
        return say("No diagnostics have been run, so the fit is untested.")
    failed, warned = (set(checks.check_name[checks.verdict == x]) for x in ("fail", "warn"))

    names = {name: say(title).split(":")[0].strip().lower() for name, title in CHECKS.items()}
    said = [say("{name} (failed)", name=names[x]) for x in names if x in failed]
    said += [say("{name} (a warning)", name=names[x]) for x in names if x in warned - failed]
    if said:
        return say("The diagnostics object: {names}.", names=say.listed(said))
    passed = [words for name, words in names.items() if name in set(checks.check_name)]
    return say("It passes the diagnostics that were run: {names}.", names=say.listed(passed))
