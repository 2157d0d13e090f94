"""`demo`: the whole chain on the herring tables of NAFO 4R, and on a simulated stock."""

import logging
import shutil
import sys
from pathlib import Path

import pandas as pd

from assess.report.writing import report
from assess.runs.fitting import fit
from assess.runs.headlines import recent_ssb
from assess.runs.store.reading import Run
from assess.studies.diagnostics.running import diagnose
from otolith.commands.console import Format, show
from otolith.simulation import load_simulated, simulate
from warehouse.building.build import build
from warehouse.intake.loading import load
from warehouse.output.query import query
from warehouse.platforms import shell_command
from warehouse.resources import EXAMPLES
from warehouse.store.connection import Db, PathLike
from warehouse.store.migrate import init
from warehouse.vetting.findings import findings
from warehouse.vetting.releases import vet

log = logging.getLogger("otolith")

HERRING, SIMULATED = "herring-4r", "simulated"
REPORT, DIAGNOSTICS = "report.html", ("retro", "residuals", "jitter", "hindcast")
COMPONENTS = ("spring", "fall")
MATRICES = {
    "catch": {"quantity": "catch"},
    "acoustic": {"quantity": "index", "survey": "acoustic"},
    "weight": {"quantity": "stock_weight"},
    "maturity": {"quantity": "maturity"},
}
EGG_QUERY = """
    select year, temperature_from, count(*) as tows, round(avg(temp_0_10_c), 1) as temp_0_10_c,
        round(avg(daily_eggs_per_m2), 1) as daily_eggs_per_m2
    from marts.egg_production where stock = 'simulated' group by all order by all"""
NEXT_QUERY = (
    "select component, year, round(estimate) as ssb_t from estimates.latest_series "
    "where quantity = 'ssb' and stock = 'herring-4r' and year >= 2010 order by all"
)


def demo(folder: PathLike = "otolith-demo", *, db: Db = None) -> list[Run]:
    """Put both examples in a folder, then load, build, vet and fit them. Returns the runs.

    The last run is diagnosed, and written up in `report.html`. The warehouse is in the folder
    unless `db` is given; `OTOLITH_DB` is not used, so that the demo never lands in a real
    warehouse by accident.
    """
    folder = Path(folder)
    db = init(db=db or folder / "warehouse.duckdb")
    load_herring(_copy_example(HERRING, folder), db)
    log.info("Simulating a stock's landings, samples, surveys and CTD files, and loading them...")
    if not (folder / SIMULATED / "fall-vpa.toml").exists():
        simulate(folder / SIMULATED, stock=SIMULATED)
    load_simulated(folder / SIMULATED, db)
    build(db=db)
    runs = []
    for stock in (HERRING, SIMULATED):
        vet(stock, db=db)
        runs += [fit(folder / stock / f"{component}-vpa.toml", db=db) for component in COMPONENTS]
    # A folder from an older demo has no such file, and its files are the user's.
    if (state_space := folder / SIMULATED / "fall-state-space.toml").exists():
        runs.append(fit(state_space, db=db))
    diagnose(runs[-1].run_id, DIAGNOSTICS, db=db)
    log.info("Drawing the report...")
    report(runs[-1].run_id, output=folder / REPORT, db=db)
    return runs


def load_herring(files: Path, db: Db) -> None:
    """Load the stock file, the landings, the TACs and the eight matrices of 4R herring."""
    log.info("Loading the 4R herring tables...")
    load("stock", files / "stock.toml", db=db)
    load("landings", files / "landings.csv", stock=HERRING, map={"area": "unit_area"}, db=db)
    load("series", files / "tac.csv", stock=HERRING, set={"quantity": "tac"}, db=db)
    for component in COMPONENTS:
        for name, constants in MATRICES.items():
            path = files / f"{component}_{name}_at_age.csv"
            load("at-age", path, stock=HERRING, set=constants | {"component": component}, db=db)


def _copy_example(name: str, folder: Path) -> Path:
    """Copy an example into the demo's folder, without overwriting the user's edits."""
    (folder / name).mkdir(parents=True, exist_ok=True)
    for file in (EXAMPLES / name).iterdir():
        if not (folder / name / file.name).exists():
            shutil.copyfile(file, folder / name / file.name)
    return folder / name


def narrate(folder: Path, db: Path | None) -> None:
    """Run the demo, and print what it found and what to try next."""
    db = db or folder / "warehouse.duckdb"
    runs = demo(folder, db=db)
    print(
        "\nHerring in NAFO division 4R. Data: Fisheries and Oceans Canada.\n\nThe checks found:\n"
    )
    show(
        findings(HERRING, db=db), Format.TABLE, ["severity", "file_name", "source_line", "message"]
    )
    for run in runs[: len(COMPONENTS)]:
        print(f"\nRun {run.run_id}, {run.name}: spawning stock biomass\n")
        show(recent_ssb(run), Format.TABLE)
    print("\nA simulated stock, from raw samples and transects to a fit, beside its known truth.")
    truth = pd.read_csv(folder / SIMULATED / "truth.csv")
    true_ssb = truth.groupby(["component", "year"]).ssb_t.sum().round().rename("true_ssb_t")
    for run in runs[len(COMPONENTS) :]:
        print(f"\nRun {run.run_id}, {run.name}: spawning stock biomass (simulated data)\n")
        show(recent_ssb(run).join(true_ssb, on=["component", "year"]), Format.TABLE)
    print(f"\nThe sources of the variance of run {runs[-1].run_id}'s last SSB (simulated data)\n")
    sources = query("variance-by-source", params={"run": runs[-1].run_id}, db=db)
    show(sources.round(2), Format.TABLE, ["source", "survey", "share", "sampling_share"])
    print("\nIts egg survey, with temperatures from CTD files (simulated data)\n")
    show(query(EGG_QUERY, db=db), Format.TABLE)
    print("\nTry next:\n")
    for command in (("query", NEXT_QUERY), ("trace", str(runs[-1].run_id))):
        print(f"  {shell_command([*_program(), '--db', str(db), *command])}")
    print(f"\nThe report of run {runs[-1].run_id}, to open in a browser: {folder / REPORT}")


def _program() -> list[str]:
    """The command that started this program, which `make demo` leaves off the PATH."""
    if Path(sys.argv[0]).name == "__main__.py":
        return [sys.executable, "-m", "otolith"]
    found = shutil.which("otolith")  # on Windows it ends in .exe, and the program's own name not
    is_on_path = found and Path(found).with_suffix("") == Path(sys.argv[0]).with_suffix("")
    return ["otolith" if is_on_path else sys.argv[0]]
