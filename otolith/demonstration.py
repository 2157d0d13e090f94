"""`demo`: the whole chain on the herring tables of NAFO 4R, and on a simulated stock."""

import logging
import shutil
from dataclasses import dataclass
from pathlib import Path

import pandas as pd

from assess.advice.forecast import forecast
from assess.advice.population_draws import shared_draws
from assess.advice.reference_points import reference_points
from assess.report.summary import TRUE_SSB
from assess.report.writing import report
from assess.runs.fitting import fit
from assess.runs.store.reading import Run
from assess.runs.store.studies import Study
from assess.studies.diagnostics.running import diagnose
from assess.studies.explaining.explain import explain
from otolith.simulation import load_simulated, simulate
from warehouse.building.build import build
from warehouse.intake.loading import load
from warehouse.resources import EXAMPLES
from warehouse.store.connection import Db, PathLike
from warehouse.store.migrate import init
from warehouse.vetting.releases import vet

log = logging.getLogger("otolith.demo")

HERRING, SIMULATED = "herring-4r", "simulated"
SITE, REPORT = "site", "report.html"
DIAGNOSTICS = ("retro", "residuals", "jitter", "hindcast")
COMPONENTS = ("spring", "fall")
MATRICES = {
    "catch": {"quantity": "catch"},
    "acoustic": {"quantity": "index", "survey": "acoustic"},
    "weight": {"quantity": "stock_weight"},
    "maturity": {"quantity": "maturity"},
}
# Two queries that programs can run on the demo's warehouse.
EGG_QUERY = """
    select year, temperature_from, count(*) as tows, round(avg(temp_0_10_c), 1) as temp_0_10_c,
        round(avg(daily_eggs_per_m2), 1) as daily_eggs_per_m2
    from marts.egg_production where stock = 'simulated' group by all order by all"""
NEXT_QUERY = (
    "select component, year, round(estimate) as ssb_t from estimates.latest_series "
    "where quantity = 'ssb' and stock = 'herring-4r' and year >= 2010 order by all"
)


@dataclass(frozen=True)
class Demonstration:
    """What the demo found. The lists of studies have one for each component of the herring."""

    runs: list[Run]  # the herring's, and then the simulated stock's
    diagnoses: list[Study]
    points: list[Study]
    forecasts: list[Study]
    explanation: Study  # from the fall VPA to one whose catchability may change
    truth: pd.DataFrame
    front_page: Path


def demo(folder: PathLike = "otolith-demo", *, db: Db = None) -> list[Run]:
    """Put both examples in a folder, take them from their files to advice, and write the `site`.

    Returns each stock's VPAs, and last the simulated stock's state-space fit, which `report.html`
    shows. The warehouse is in the folder unless `db` is given; `OTOLITH_DB` is not used, so that
    the demo never lands in a real warehouse by accident.
    """
    return demonstrate(Path(folder), db).runs


def demonstrate(folder: Path, db: Db) -> Demonstration:
    """Run the demo, and return all that it found."""
    db = init(db=db or folder / "warehouse.duckdb")
    log.info("Loading the 4R herring tables, and the raw files of a simulated stock...")
    load_herring(_copy_example(HERRING, folder), db)
    truth = _load_simulation(folder / SIMULATED, db)
    log.info("Building with dbt, and vetting...")
    build(db=db)
    log.info("Fitting, diagnosing and forecasting...")
    runs = []
    for stock in (HERRING, SIMULATED):
        vet(stock, db=db)
        runs += [fit(folder / stock / f"{component}-vpa.toml", db=db) for component in COMPONENTS]
    # A folder from an older demo has no such file, and its files are the user's.
    if (state_space := folder / SIMULATED / "fall-state-space.toml").exists():
        runs.append(fit(state_space, db=db))
    herring = [run.run_id for run in runs if run.stock == HERRING]
    other = fit(folder / HERRING / "fall-qvpa.toml", db=db)
    explanation = explain(herring[-1], other.run_id, db=db)
    diagnoses = [diagnose(number, DIAGNOSTICS[:2], db=db) for number in herring]
    diagnose(runs[-1].run_id, DIAGNOSTICS, db=db)
    with shared_draws():
        points = [reference_points(number, db=db) for number in herring]
        reference_points(runs[-1].run_id, db=db)
        forecasts = [forecast(number, db=db) for number in herring]
        forecast(runs[-1].run_id, db=db)
    log.info("Drawing the site...")
    report(runs[-1].run_id, output=folder / REPORT, db=db)
    front_page = report(site=folder / SITE, db=db)
    return Demonstration(runs, diagnoses, points, forecasts, explanation, truth, front_page)


def _load_simulation(files: Path, db: Db) -> pd.DataFrame:
    """Simulate a stock and load it, with its true SSB as a series. Returns that."""
    if not (files / "fall-vpa.toml").exists():
        simulate(files, stock=SIMULATED)
    load_simulated(files, db)
    at_age = pd.read_csv(files / "truth.csv")
    truth = at_age.groupby(["component", "year"]).ssb_t.sum().round().reset_index(name="value")
    truth.to_csv(file := files / f"{TRUE_SSB}.csv", index=False, lineterminator="\n")
    load("series", file, stock=SIMULATED, set={"quantity": TRUE_SSB}, db=db)
    return truth


def load_herring(files: Path, db: Db) -> None:
    """Load the stock file, the landings, the TACs and the eight matrices of 4R herring."""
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
