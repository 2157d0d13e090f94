"""Writing the simulated stock as the files that an agency would have, and loading them."""

from pathlib import Path

import numpy as np
import pandas as pd

from otolith.simulation import population, sampling, surveys
from warehouse.errors import OtolithError
from warehouse.intake.loading import load
from warehouse.store.connection import Db, PathLike
from warehouse.store.file_names import check_file_name

LAST_YEAR = 2019

STOCK_FILE = """\
# Simulated data, seed {seed}. No such stock exists.
stock = "{stock}"
ages = [{population.AGES[0]}, {population.PLUS_GROUP}]
components = ["spring", "fall"]
natural_mortality = {population.NATURAL_MORTALITY}

[surveys.acoustic]
timing = {population.SURVEY_TIMING}
target_strength.slope = {surveys.TS_SLOPE}
target_strength.intercept = {surveys.TS_INTERCEPT}
target_strength.lengths = "distribution"

[surveys.eggs]
area_km2 = {surveys.EGG_AREA_KM2}

[groups.gear]
seine = ["large_seine", "small_seine"]

[conversions]
fork_to_total = {{ slope = {sampling.FORK_SLOPE}, intercept_mm = {sampling.FORK_INTERCEPT_MM} }}
frozen_length_factor = {sampling.FROZEN_LENGTH_FACTOR}
frozen_weight.any = {{ a = {sampling.FROZEN_WEIGHT_A}, b = {sampling.FROZEN_WEIGHT_B} }}
frozen_gonad.any = {{ a = 1, b = 1 }}

[catch_at_age]
period = "quarter"
min_samples = 2
lengths_rounded_to_mm = 1

[maturity]
immature_stages = ["1", "2"]
"""

MODEL_FILE = """\
name = "{stock}-{component}-vpa"
model = "vpa"
stock = "{stock}"
component = "{component}"
fbar_ages = [5, 8]
heincke_ages = [5, 7]

[surveys.acoustic]
errors = "relative"
"""

STATE_SPACE_FILE = """\
name = "{stock}-{component}-state-space"
model = "state-space"
stock = "{stock}"
component = "{component}"
fbar_ages = [5, 8]

[surveys.acoustic]
errors = "relative"
"""


def simulate(
    folder: PathLike,
    *,
    seed: int = 1,
    years: int = 20,
    stock: str = "simulated",
    aged_by_length: bool = False,
) -> Path:
    """Write a simulated stock's raw files, model files and truth into an empty folder.

    With `aged_by_length`, a few fish of each length are aged in place of a random sample.
    """
    folder = Path(folder)
    check_file_name(folder)
    if folder.exists() and any(folder.iterdir()):
        raise OtolithError(f"{folder} is not empty. Name a new folder for the simulated files.")
    if not (1 <= years <= 200 and seed >= 0):
        raise OtolithError("Give from 1 to 200 years, and a seed of zero or more.")
    rng = np.random.default_rng(seed)
    truth = population.project(np.arange(LAST_YEAR - years, LAST_YEAR) + 1, rng)
    lengths, fish = sampling.samples(truth, rng, by_length=aged_by_length)
    landings = sampling.landings(truth, rng)
    transects, survey_fish = surveys.acoustic_survey(truth, rng)
    tows, true_eggs, casts = surveys.egg_survey(truth, rng)
    tables = {
        "landings": landings,
        "lengths": lengths,
        "fish": pd.concat([fish, survey_fish]),
        "strata": surveys.strata(),
        "transects": transects,
        "egg-tows": tows,
        "truth": truth.truth(),
        "truth_eggs": true_eggs,
    }
    (folder / "ctd").mkdir(parents=True, exist_ok=True)
    for name, text in casts.items():
        (folder / "ctd" / name).write_text(text, encoding="ascii", newline="\n")
    for name, table in tables.items():
        table.to_csv(folder / f"{name}.csv", index=False, lineterminator="\n")
    facts = {"population": population, "sampling": sampling, "surveys": surveys}
    texts = {"stock": STOCK_FILE.format(seed=seed, stock=stock, **facts)}
    for component in population.COMPONENTS:
        texts[f"{component}-vpa"] = MODEL_FILE.format(stock=stock, component=component)
        texts[f"{component}-state-space"] = STATE_SPACE_FILE.format(
            stock=stock, component=component
        )
    for name, text in texts.items():
        (folder / f"{name}.toml").write_text(text, encoding="utf-8", newline="\n")
    return folder


def load_simulated(folder: Path, db: Db, *, casts: bool = True) -> str:
    """Load what `simulate` wrote. Returns the stock's name.

    Casts serve every stock, so a warehouse can take those of only one simulation.
    """
    stock = str(load("stock", folder / "stock.toml", db=db).stock[0])
    for kind in ("landings", "lengths", "fish", "strata", "transects", "egg-tows"):
        load(kind, folder / f"{kind}.csv", stock=stock, db=db)
    if casts:
        load("ctd", folder / "ctd", db=db)
    return stock
