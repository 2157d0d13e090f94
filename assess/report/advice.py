"""A run's forecast, rebuilding times, risks and reference points."""

import pandas as pd

from assess.advice.forecast import decision_table, interim_by_year
from assess.advice.rebuilding import NO_FISHING, rebuilding_table
from assess.advice.risks import risk_cases, risk_limits, risk_table
from assess.inputs import every
from assess.report.charts import YEAR
from assess.report.data import COMPONENT
from assess.report.language import Language
from assess.report.page import INTERVAL, Page
from assess.report.run_contents import RunContents
from assess.report.status import whole_stock_rows
from assess.runs.store.studies import Study
from warehouse.errors import spans

YEARS_BEFORE_A_FORECAST = 6
OPTION = ("option", "Option")
POINTS = {
    "limit_ssb": "Limit (t)",
    "upper_ssb": "Upper point (t)",
    "limit_ratio": "Limit",
    "upper_ratio": "Upper point",
    "removal_f": "Removal reference (F)",
    "f01": "F0.1",
    "fmax": "Fmax",
    "unfished_spawners_kg": "Unfished spawners per recruit (kg)",
    "ssb_unfished": "Unfished SSB, B0 (t)",
    "generation_time": "Generation time (years)",
    "fmsy": "F at MSY",
    "msy": "MSY (t)",
    "ssb_msy": "SSB at MSY (t)",
}
DECISION_COLUMNS = {
    "option": "Option",
    "component": "Component",
    "catch_t": "Catch (t)",
    "landings_t": "Landings (t)",
    "discards_t": "Discards (t)",
    "tac_change_percent": "Change from the TAC (%)",
    "fbar": "Mean F",
    "ssb_t": "SSB (t)",
    "ssb_lower": "Lower 95%",
    "ssb_upper": "Upper 95%",
    "ssb_change_percent": "Change in SSB (%)",
    "p_growth": "Chance that SSB grows",
    "p_below_limit": "Chance below the limit",
    "p_above_upper": "Chance healthy",
    "p_above_removal": "Chance above the removal reference",
    "p_catch_not_taken": "Chance not caught",
}
ASSUMPTIONS = {
    "curve": "the run's curve",
    "recent": "recent years",
    "all-years": "all years",
    "low": "weak years",
}
# The names that options get when no one has named them.
STANDARD_NAMES = {
    "harvest rule": "Harvest rule",
    "F at removal_f": "Removal reference (F)",
    NO_FISHING: "No fishing",
}


def add_advice(page: Page, material: RunContents) -> None:
    """Add the forecast with its decision table, and the reference points."""
    forecast, points = advice = [material.study(name) for name in ("forecasts", "zones")]
    if any(study and not study.study_id for study in advice):
        page.note("Some of this advice is not stored, and was worked out for this page.")
    for study in advice:
        if study and (number := study.options.get("in_place_of")):
            page.note(
                "Stored study {study} rests on other points, TACs, draws or adjustments, and is "
                "not shown.",
                study=number,
            )
    if forecast:
        names = option_names(page.say, forecast)
        bounds = whole_stock_rows(forecast.reference_points).set_index("name").estimate
        _add_decision_table(page, forecast, names)
        _add_option_chart(page, forecast, names)
        rows = whole_stock_rows(forecast.forecasts)
        rows = rows.assign(option=rows.option.map(names))
        page.chart("Forecast of the median SSB", _forecast_chart(page, material, rows, bounds))
        _add_rebuilding_chart(page, forecast, names)
        page.note("The forecast's limit is {limit} t.", limit=page.say.cell(bounds["limit_ssb"]))
        _add_assumptions(page, forecast)
        if "rebuilding" in forecast.tables:
            _add_rebuilding(page, forecast, names)
        if "forecast_risks" in forecast.tables:
            _add_risks(page, forecast.forecast_risks, names)
    if points:
        _add_reference_points(page, points)


def option_names(say: Language, forecast: Study) -> dict[str, str]:
    """How the page shows each option. A name that a user gave stays as it is."""
    given = [each["name"] for each in forecast.options.get("option", [])]
    names = {name: say(words) for name, words in STANDARD_NAMES.items()}
    rows = forecast.forecasts.drop_duplicates("option")
    for name, catch, f in zip(rows.option, rows.target_catch_t, rows.target_fbar, strict=True):
        if pd.notna(catch) or pd.notna(f):
            names[name] = f"F\u00a0{say.cell(f)}" if pd.isna(catch) else f"{say.cell(catch)}\u00a0t"
    others = forecast.tables.get("rebuilding", rows).option.unique()
    return {name: name for name in others} | names | {name: name for name in given}


def _add_decision_table(page: Page, forecast: Study, names: dict[str, str]) -> None:
    table, options = decision_table(forecast), forecast.options
    optional = ("discards_t", "tac_change_percent", "ssb_change_percent", "p_above_removal")
    unsaid = [name for name in optional if table[name].isna().all()]
    unsaid += ["landings_t"] if "discards_t" in unsaid else []
    digits = {name: 3 for name in DECISION_COLUMNS if name.startswith("p_")}
    digits |= {name: 0 for name in DECISION_COLUMNS if name.endswith("_percent")}
    page.table(
        "Decision table: catch and F in {first}, SSB in {last}, growth since {baseline}",
        table.assign(option=table.option.map(names)).round(digits),
        {name: words for name, words in DECISION_COLUMNS.items() if name not in unsaid},
        chances=() if options["deterministic"] else [x for x in digits if x.startswith("p_")],
        first=options["first_year"],
        last=table.year.max(),
        baseline=options["baseline_year"],
    )


def _add_option_chart(page: Page, forecast: Study, names: dict[str, str]) -> None:
    if forecast.options["deterministic"]:
        return
    table = whole_stock_rows(decision_table(forecast))
    kinds = ["p_growth", "p_below_limit", "p_above_upper"]
    rows = table.melt(["option", "catch_t"], kinds, "kind", "chance")
    rows = rows.assign(
        option=rows.option.map(names), kind=rows.kind.map(DECISION_COLUMNS).map(page.say)
    )
    x, y, by = ("catch_t", "Catch (t)"), ("chance", "Chance"), ("kind", "Outcome")
    page.chart(
        "The options' catch in {first}, and their chances in {last}",
        page.draw.points(rows, x, y, by=by, named=OPTION, from_zero=True),
        first=forecast.options["first_year"],
        last=table.year.max(),
    )


def _add_assumptions(page: Page, forecast: Study) -> None:
    say, options = page.say, forecast.options
    for year, catch in interim_by_year(forecast).items():
        page.note("Before that, {catch} t is caught in {year}.", catch=say.cell(catch), year=year)
    if tac := options.get("last_tac"):
        when = f" ({tac['year']})" if tac["year"] else ""
        page.note("The last TAC is {tac} t{year}.", tac=say.cell(float(tac["tonnes"])), year=when)
    if options["recruitment"] == "curve":
        page.note("Recruits follow the run's curve.")
    elif years := options.get("recruits_from"):
        page.note("Recruits are drawn from those of {years}.", years=spans(years))
    if isinstance(years := options["average_years"], int):
        page.note("The biology is that of the last {count} years.", count=years)
    else:
        page.note("The biology is that of {years}.", years=spans(every(years)))
    if options.get("m_walks"):
        page.note("Natural mortality goes on as a random walk from its last value.")
    if sd := options.get("f_log_sd"):
        page.note(
            "A target of F is met with an error, whose log sd is {sd}.", sd=say.cell(round(sd, 2))
        )
    if replaced := options["replace_recruits"]:
        page.note("Last recruitments replaced by earlier ones: {count}.", count=replaced)
    if options["deterministic"]:
        page.note("This forecast is deterministic, so its chances are only 0 or 1.")
    columns = {"component": "Component", "age": "Age", "estimated": "Estimated (thousands)"}
    columns |= {"recent_mean": "Recent mean (thousands)", "weight": "Weight of the estimate"}
    if "young_cohorts" in forecast.tables:
        page.table(
            "The young cohorts of {year}, as the forecast takes them",
            forecast.young_cohorts.round({"weight": 2}),
            columns | {"used": "Used (thousands)"},
            year=forecast.young_cohorts.year.iloc[0],
        )


def _forecast_chart(
    page: Page, material: RunContents, rows: pd.DataFrame, bounds: "pd.Series[float]"
) -> object:
    past = whole_stock_rows(material.run.series.query("quantity == 'ssb'"))
    past = past.tail(YEARS_BEFORE_A_FORECAST)
    ahead = rows[["year", "option"]].assign(estimate=rows.ssb_t)
    joined = past[past.year < rows.year.min()].tail(1)[["year", "estimate"]]
    starts = ahead[["option"]].drop_duplicates().merge(joined, how="cross")
    lines = pd.concat([past.assign(option=page.say("the run")), starts, ahead])
    levels = pd.DataFrame({"name": [page.say("Limit")], "level": [bounds["limit_ssb"]]})
    zones = pd.DataFrame({"limit": [bounds["limit_ssb"]], "upper": [bounds["upper_ssb"]]})
    order = [page.say("the run"), *rows.option]
    axis = ("estimate", "SSB (t)")
    return page.draw.lines(lines, YEAR, axis, by=OPTION, levels=levels, zones=zones, order=order)


def _add_rebuilding_chart(page: Page, forecast: Study, names: dict[str, str]) -> None:
    if (rows := forecast.tables.get("rebuilding")) is None:
        return
    rows = rows.assign(option=rows.option.map(names), chance=rows.p_above_limit)
    order = [page.say("the run"), *forecast.forecasts.option.map(names)]  # as in the forecast
    axis = ("chance", "Chance above the limit")
    chart = page.draw.lines(rows, YEAR, axis, by=OPTION, panels="component", order=order)
    page.chart("Rebuilding", chart)


def _add_rebuilding(page: Page, forecast: Study, names: dict[str, str]) -> None:
    say, table = page.say, rebuilding_table(forecast.rebuilding_times)
    chances = {
        x: say("Chance of {share}%", share=round(100 * x)) for x in map(float, table.columns[2:])
    }
    page.table(
        "The first year above the limit, up to {last}",
        table.assign(option=table.option.map(names)).rename(columns=chances),
        {"option": "Option", "component": "Component"} | {x: x for x in chances.values()},
        last=forecast.rebuilding.year.max(),
    )
    generations = forecast.reference_points.query("name == 'generation_time'").estimate.max()
    page.note(
        "A span of years means that it then falls back. The generation time is {years} years.",
        years=say.cell(round(float(generations), 1)),
    )


def _add_risks(page: Page, risks: pd.DataFrame, names: dict[str, str]) -> None:
    table = risk_table(risks).round(3)
    cases = [
        page.say("Run {run}: {recruits}", run=run, recruits=page.say(ASSUMPTIONS[assumption]))
        for run, assumption in risk_cases(risks)
    ]
    page.table(
        "The chance of being below the limit in {year}, by run and by source of recruits",
        table.set_axis(cases, axis=1).rename(index=names).reset_index(),
        {"option": "Option"} | {each: each for each in cases},
        chances=cases,
        year=risks.year.max(),
    )
    for run, limit in risk_limits(risks).items():
        page.note(
            "Run {run} has a limit of its own, {limit} t.", run=run, limit=page.say.cell(limit)
        )


def _add_reference_points(page: Page, points: Study) -> None:
    say, rows = page.say, points.reference_points
    names = [
        say(POINTS[n]) if n in POINTS else say("F at {share}% SPR", share=n[5:]) for n in rows.name
    ]
    columns = {"component": "Component", "name": "Point", "estimate": "Estimate"} | INTERVAL
    page.table("Reference points", rows.assign(name=names), columns)
    curves = points.tables.get(
        "per_recruit", pd.DataFrame(columns=["component", "fbar", "yield_kg", "spawners_kg"])
    )
    long = curves[curves.fbar <= 1.5].melt(
        ["component", "fbar"], ["yield_kg", "spawners_kg"], var_name="kind"
    )
    chart = page.draw.lines(
        long.assign(kind=long.kind.str.removesuffix("_kg").map(say)),
        ("fbar", "Mean F (per year)"),
        ("value", "kg per recruit"),
        by=COMPONENT,
        panels="kind",
    )
    page.chart("Yield and spawners per recruit", chart)
