"""What the demo prints: one screen of its results."""

import shutil
import sys
from pathlib import Path

import pandas as pd

from assess.advice.forecast import decision_table
from assess.report.language import Language
from assess.runs.headlines import recent_ssb
from assess.studies.explaining.explain import explanation_table, rounded_explanation
from otolith.commands.console import Format, show
from otolith.demonstration import SIMULATED, Demonstration, demonstrate
from warehouse.platforms import shell_command
from warehouse.progress import unlogged

OPTIONS_SHOWN = 3
_chance = Language("en").chance


def narrate(folder: Path, db: Path | None) -> None:
    """Run the demo, and print what it found and what to try next. Its site has every warning."""
    db = db or folder / "warehouse.duckdb"
    with unlogged():
        found = demonstrate(folder, db)
    for part in (_status, _options, _explanation, _simulation):
        title, rows = part(found)
        print(f"\n{title}")
        show(rows, Format.TABLE)
    fall = str(found.forecasts[-1].run_id)
    print("\nTry next:")
    for command in (("query", "latest-estimates"), ("trace", fall)):
        print(f"  {shell_command([*_program(), '--db', str(db), *command])}")
    print(f"Open the site, which has every chart, warning and source: {found.front_page}")


def _status(found: Demonstration) -> tuple[str, pd.DataFrame]:
    rows = []
    for points, diagnosis in zip(found.points, found.diagnoses, strict=True):
        last, checks = points.zones.iloc[-1], diagnosis.checks
        limit = points.reference_points.query("name == 'limit_ssb'").estimate.iloc[0]
        objections = checks[checks.verdict.isin(["warn", "fail"])]
        rows.append(
            {"run": points.run_id, "component": last.component, "ssb_t": round(last.ssb_t)}
            | {"limit_t": round(limit), "zone": last.zone, "below_limit": _chance(last.p_critical)}
            | {"objections": ", ".join(objections.check_name) or "none"}
        )
    title = f"Herring in NAFO 4R in {last.year}, under its adopted points (data: DFO)"
    return title, pd.DataFrame(rows)


def _options(found: Demonstration) -> tuple[str, pd.DataFrame]:
    study = found.forecasts[-1]
    table = decision_table(study)
    table = table.iloc[:: max((len(table) - 1) // (OPTIONS_SHOWN - 1), 1)]
    rows = table[["catch_t", "ssb_t"]].round().assign(below_limit=table.p_below_limit.map(_chance))
    years = f"catch from {study.options['first_year']}, and SSB in {table.year.max()}"
    return f"Some options for the {table.component.iloc[0]} herring: {years}", rows


def _explanation(found: Demonstration) -> tuple[str, pd.DataFrame]:
    table = rounded_explanation(explanation_table(found.explanation))
    title = f"Why its SSB in {table.year.iloc[0]} differs in the qVPA, whose catchability may drift"
    return title, table[["change", "ssb_t"]]


def _simulation(found: Demonstration) -> tuple[str, pd.DataFrame]:
    runs = [run for run in found.runs if run.stock == SIMULATED]
    rows = pd.concat(recent_ssb(run).tail(1).assign(name=run.name) for run in runs)
    rows = rows.merge(found.truth.rename(columns={"value": "true_ssb_t"}))
    title = f"From raw samples and transects to SSB in {rows.year.max()} (simulated data)"
    return title, rows[["name", "ssb_t", "lower_95", "upper_95", "true_ssb_t"]]


def _program() -> list[str]:
    """The command that started this program, which `make demo` leaves off the PATH."""
    if Path(sys.argv[0]).name == "__main__.py":
        return [sys.executable, "-m", "otolith"]
    found = shutil.which("otolith")  # on Windows it ends in .exe, and the program's own name not
    is_on_path = found and Path(found).with_suffix("") == Path(sys.argv[0]).with_suffix("")
    return ["otolith" if is_on_path else sys.argv[0]]
