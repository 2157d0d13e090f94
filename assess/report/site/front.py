"""The front page of a site: a row for each stock."""

from collections.abc import Mapping
from datetime import UTC, datetime
from typing import Any

import pandas as pd

from assess.report import addresses
from assess.report.language import Language
from assess.report.page import Page
from assess.report.run_contents import ADVICE
from assess.report.site.plan import Plan, Row, current_runs

SKETCH_SIZE = (70, 20)
_STATES = {"current": "up to date", "stale": "stale", "attention": "needs attention"}
_UNITS = {
    "tonnes": "{value} t",
    "ratio": "{value} times the limit",
    "relative": "{value} (relative)",
}
_NOTES = {
    "is_given": "Its points were given for this advice, and have not been adopted.",
    "has_default_upper": "Its upper point is a default, and has not been adopted.",
    "is_tried": "This is under the adopted points. Its page shows others that were tried.",
    "is_adjusted": "Its SSB and zone are adjusted for Mohn's rho, and its trend is not.",
}
_VERDICTS = {
    "fail": "A diagnostic fails.",
    "warn": "A diagnostic warns.",
    "pass": "Its diagnostics pass.",
    None: "It has had no diagnostics.",
}


def front_page(plan: Plan, standings: Mapping[str, list[Row] | None], say: Language) -> str:
    """The HTML of the front page. `standings` are by address, and None for a page that failed."""
    page = Page(say("All stocks"), say, in_site=True)
    stocks = [_stock(plan, row, standings, say) for row in plan.status.stocks.to_dict("records")]
    shared = plan.status.problems.message[plan.status.problems.stock.isna()]
    alerts = [say("Some results are not stored yet. Run `otolith recover`.")] * bool(len(shared))
    if failed := sum(each is None for each in standings.values()):
        alerts.append(say("Pages that could not be drawn: {count}.", count=failed))
    behind = sum(each["state"] != "current" for each in stocks)
    text = "Written on {time} UTC. Stocks: {count}. Stale or in need of attention: {behind}."
    page.lead(
        [say(text, time=say.cell(datetime.now(UTC)), count=len(stocks), behind=behind)], alerts
    )
    if stocks:
        page.add("stocks", spec={"stocks": stocks})
        page.note(
            "A zone is that of one run. It is on the newest release that has one, and of the model "
            "that was last taken to advice, or else last fitted."
        )
    retired = sorted({each.stock for each in plan.pages} - {each["name"] for each in stocks})
    links = {"stock": [*map(addresses.stock_address, retired)]}
    page.table("Retired stocks", pd.DataFrame({"stock": retired}), {"stock": "Stock"}, links=links)
    return page.html()


def _stock(
    plan: Plan, row: dict[Any, Any], standings: Mapping[str, list[Row] | None], say: Language
) -> Row:
    name = row["stock"]
    severities = [each["severity"] for each in plan.findings[name] if not each["waived"]]
    problems = plan.status.problems
    own = problems[problems.stock == name].sort_values("state", kind="stable").message.tolist()
    found: Row = {"name": name, "address": addresses.stock_address(name), "state": row["state"]}
    found |= {"state_words": say(_STATES[row["state"]]), "problems": [*map(say.message, own)]}
    found |= {"errors": severities.count("error"), "warnings": severities.count("warning")}
    found["has_findings"] = plan.has_findings
    if pd.notna(number := row["release_id"]):
        found["release"] = (number, addresses.release_address(number), f"{row['released_at']:%F}")
    if pd.notna(number := row["run_id"]):
        found["run"] = (number, addresses.run_address(number), f"{row['fitted_at']:%F}")
    return found | {"standings": _standings(plan, name, standings, say)}


def leading_runs(plan: Plan, stock: str) -> list[Row]:
    """A stock's current runs, with the one whose zone is shown first."""
    names = {run["run_id"]: run["name"] for run in plan.runs[stock]}
    advised = {
        names[x["fit_id"]]: x["study_id"] for x in plan.studies[stock] if x["kind"] in ADVICE
    }
    return sorted(
        current_runs(plan.runs[stock]),
        key=lambda run: (run["release_id"], advised.get(run["name"], 0), run["run_id"]),
        reverse=True,
    )


def _standings(
    plan: Plan, stock: str, standings: Mapping[str, list[Row] | None], say: Language
) -> list[Row]:
    """Each component's standing in its leading run, with any other zones that other runs give."""
    by_component, unread = dict[str, list[Row]](), list[Row]()
    for run in leading_runs(plan, stock):
        address = addresses.run_address(run["run_id"])
        named = {"run": say("Run {run}", run=run["label"]), "address": address}
        if standings.get(address) is None:
            unread.append(named)
        for row in standings.get(address) or []:
            by_component.setdefault(row["component"], []).append(row | named)
    found = [_in_words(rows[0], rows[1:], say) for _, rows in sorted(by_component.items())]
    return found + [each | {"is_unread": True} for each in unread]


def _zone(row: Row, say: Language) -> str:
    if row.get("zone"):
        return say(row["zone"])
    return say("above the limit" if row.get("chance") is not None else "no zone")


def _in_words(row: Row, others: list[Row], say: Language) -> Row:
    others_zones = dict.fromkeys(_zone(x, say) for x in others if x.get("chance") is not None)
    others_zones.pop(_zone(row, say), None)
    cautions = [say(_VERDICTS[row["verdict"]])] * (row["verdict"] in ("fail", "warn"))
    if row["is_discredited"]:
        cautions.append(say("It rests on data that were withdrawn or retracted."))
    if others_zones:
        cautions.append(say("Other models say: {zones}.", zones=", ".join(others_zones)))
    notes = [say(_VERDICTS[row["verdict"]])] * (row["verdict"] not in ("fail", "warn"))
    if row.get("basis") == "default":
        notes.append(say("Its limit is a default, and has not been adopted."))
    for key, text in _NOTES.items():
        (cautions if key == "is_given" else notes).extend([say(text)] * bool(row.get(key)))
    size = say(_UNITS[row["unit"]], value=say.cell(float(row["value"])))
    change = say.decimal(f"{row['change']:+.0%}") if row["since"] < row["year"] else ""
    steps, (width, height) = max(len(row["sketch"]) - 1, 1), SKETCH_SIZE
    points = (
        f"{width * n / steps:.1f},{height * (1 - y):.1f}" for n, y in enumerate(row["sketch"])
    )
    return row | {
        "component": say.component(row["component"]),
        "zone_words": _zone(row, say),
        "chance": say.chance(row.get("chance")),
        "critical": say.chance(row.get("p_critical")) * (row.get("zone") != "critical"),
        "size": say("SSB {size} in {year}", size=size, year=row["year"]),
        "trend": change and say("{change} since {year}", change=change, year=row["since"]),
        "points": " ".join(points),
        "cautions": cautions,
        "notes": notes,
    }
