"""How often the released sampling errors cover the truth, over repeated simulated stocks.

Run: python benchmarks/sampling_error.py [STOCKS_PER_DESIGN [FIRST_SEED]]
"""

import sys
import tempfile
from pathlib import Path

import numpy as np
import pandas as pd
from scipy.special import logit

import otolith
from otolith.simulation import load_simulated, population
from otolith.simulation.sampling import research_sample

# Each design, with the quantities whose sampling it changes.
DESIGNS = {
    "lengths, aged at random": "catch catch_weight stock_weight maturity index index_weight",
    "lengths, aged by length": "catch catch_weight stock_weight maturity",
    "fish only": "catch catch_weight",
    "standardised weights": "stock_weight",
    "one acoustic sample to a stratum": "index index_weight",
    "a fifth of the acoustic fish aged": "index index_weight",
    "trawl": "index index_weight",
}
TRAWL_KM2 = {"A": 900, "B": 1500, "C": 600, "D": 1200}
SETS, SWEPT_KM2, PATCHINESS, SAMPLED_SHARE, TRAWL_YEARS = 12, 0.05, 2, 0.8, 10
ROW = ["stock", "component", "quantity", "year"]


def true_values(stock: population.Population) -> pd.DataFrame:
    """The truth of each quantity by component, year and age."""

    def folded(values: np.ndarray) -> pd.Series:
        ages = np.minimum(population.AGES, population.PLUS_GROUP)
        axes = pd.MultiIndex.from_product([stock.years, population.COMPONENTS, ages])
        cells = pd.Series(values.ravel(), axes.set_names(["year", "component", "age"]))
        return cells.groupby(["component", "year", "age"]).sum()

    catch, present, kg = stock.catch.sum(axis=1), stock.at_survey(), population.MEAN_WEIGHT_KG
    # The ogive is released at the plus group's first age.
    mature = np.broadcast_to(population.MATURITY, catch.shape)
    values = {
        "catch": folded(catch),
        "index": folded(present),
        "catch_weight": folded(catch * kg) / folded(catch),
        "index_weight": folded(present * kg) / folded(present),
        "stock_weight": folded(stock.numbers * kg) / folded(stock.numbers),
        "maturity": folded(mature * (population.AGES <= population.PLUS_GROUP)),
    }
    return pd.concat(values, names=["quantity"]).rename("truth").reset_index()


def trawl_survey(stock: population.Population, rng: np.random.Generator) -> dict[str, pd.DataFrame]:
    """A stratified survey with patchy catches. One fish of each 2 cm of a sample is aged."""
    sets, samples = [], []
    for year, present in list(zip(stock.years, stock.at_survey(), strict=True))[-TRAWL_YEARS:]:
        shares = rng.dirichlet(np.full(len(TRAWL_KM2), 10))
        for (stratum, km2), share in zip(TRAWL_KM2.items(), shares, strict=True):
            for name in (f"{year}{stratum}{number}" for number in range(SETS)):
                patch = rng.gamma(PATCHINESS, 1 / PATCHINESS)
                caught = round(1000 * present.sum() * share * SWEPT_KM2 / km2 * patch)
                sample = research_sample(present, year, name, rng)
                kg = caught * sample.weight_g.mean() / 1000
                sets.append((year, name, stratum, SWEPT_KM2, caught, kg))
                if rng.random() < SAMPLED_SHARE:
                    samples.append(sample)
    fish = pd.concat(samples)
    labels = ["sample_id", "date", "source", "length_type", "length_mm"]
    columns = ["year", "set_id", "stratum", "swept_km2", "catch_n", "catch_kg"]
    return {
        "strata": pd.DataFrame(TRAWL_KM2.items(), columns=["stratum", "area_km2"]),
        "sets": pd.DataFrame(sets, columns=columns),
        "lengths": fish[labels].value_counts().sort_index().reset_index(),
        "fish": fish.groupby([fish.sample_id, fish.length_mm // 20]).head(1),
    }


def load_design(folder: Path, design: str, seed: int, db: Path) -> pd.DataFrame:
    """Simulate a stock, sample it by a design and load it. Returns its truth."""
    name = f"{list(DESIGNS).index(design)}-{seed}"
    by_length = design.endswith("by length")
    folder = otolith.simulate(folder / name, seed=seed, stock=name, aged_by_length=by_length)
    written = pd.read_csv(folder / "truth.csv")
    rng = np.random.default_rng(seed)
    stock = population.project(np.unique(written.year), rng)
    if not np.isclose(stock.catch.sum(), written.catch_thousands.sum()):
        raise SystemExit("The simulator no longer starts by projecting the population.")
    fish = pd.read_csv(folder / "fish.csv", low_memory=False)
    is_research = fish.source == "research"
    if design.startswith("one acoustic"):
        fish = fish[is_research & fish.sample_id.str.endswith("1")]
    elif design.startswith("a fifth"):
        fish = fish[is_research].astype({"age": "Int64"})
        fish.loc[rng.random(len(fish)) > 0.2, ["age", "component"]] = None
    elif design.startswith("standardised"):
        with (folder / "stock.toml").open("a", encoding="utf-8") as file:
            file.write('\n[weight_at_age]\nmethod = "standardised"\n')
    fish.to_csv(folder / "fish.csv", index=False)
    if design == "trawl":
        otolith.load("stock", folder / "stock.toml", db=db)
        for kind, table in trawl_survey(stock, rng).items():
            table.assign(survey="trawl").to_csv(folder / "trawl.csv", index=False)
            otolith.load(kind, folder / "trawl.csv", stock=name, db=db)
    else:
        load_simulated(folder, db, casts=False)
    if design == "fish only":
        otolith.retract(otolith.loads(name, db=db).query("kind == 'lengths'").load_id.item(), db=db)
    return true_values(stock).assign(stock=name, design=design)


def scored(truth: pd.DataFrame, db: Path) -> pd.DataFrame:
    """Each positive derived value with its error on the log or logit scale, and its stated sd."""
    cells = otolith.query("from marts.inputs_at_age", db=db)[[*ROW, "age", "value"]]
    valued = cells.quantity.str.replace("_log(it)?_sd", "", regex=True)
    sds = cells.assign(quantity=valued)[valued != cells.quantity].rename(columns={"value": "sd"})
    rows = truth.merge(cells[cells.value > 0]).merge(sds, how="left")
    rows = rows[
        [each in DESIGNS[design].split() for design, each in rows[["design", "quantity"]].values]
    ]
    on_logit = logit(rows.value.clip(upper=1)) - logit(
        rows.truth.clip(upper=1).where(rows.quantity == "maturity")
    )
    return rows.assign(error=on_logit.fillna(np.log(rows.value / rows.truth)))


def contrasts(rows: pd.DataFrame, db: Path) -> pd.DataFrame:
    """The scores of sums over a year's ages, whose stated errors rest on the correlations.

    They are the mean score of all ages, and that of ages 2 to 4 less that of 5 to 7.
    """
    pairs = otolith.query("from marts.error_correlations", db=db).drop(columns="survey")
    rows = rows.dropna(subset="sd")
    scores = {}
    slope = np.select([rows.age <= 4, rows.age <= 7], [1, -1], 0)
    for name, sign in (("sum", 1), ("young_less_old", slope)):
        terms = rows.assign(sign=sign, score=sign * rows.error / rows.sd, own=sign**2)
        one = terms[[*ROW, "age", "sign"]]
        both = pairs.merge(one).merge(one.rename(columns={"age": "other_age", "sign": "other"}))
        cross = both.assign(own=2 * both.sign * both.other * both.correlation)
        sums = (
            pd.concat([terms, cross])
            .groupby(ROW)
            .agg({"design": "first", "score": "sum", "own": "sum"})
        )
        scores[name] = (
            (sums.score / np.sqrt(sums.own))
            .abs()
            .lt(1.96)
            .groupby([sums.design, "quantity"])
            .mean()
        )
    return pd.DataFrame(scores)


def summary(rows: pd.DataFrame) -> pd.Series:
    """Bias, the root mean square of the errors over that of the stated ones, and coverage."""
    figures = {
        "cells": len(rows),
        "with_sd": rows.sd.notna().mean(),
        "median_error": rows.error.median(),
        "median_sd": rows.sd.median(),
        "actual_over_stated": np.sqrt(((rows.error / rows.sd) ** 2).mean()),
        "coverage_95": (rows.error.abs() < 1.96 * rows.sd).mean(),
    }
    return pd.Series(figures)


def report(truth: pd.DataFrame, db: Path) -> None:
    """Print the coverage of each design and quantity, in all and by age."""
    rows = scored(truth, db)
    groups = ["design", "quantity"]
    table = rows.groupby(groups).apply(summary).join(contrasts(rows, db))
    by_age = rows.groupby([*groups, "age"]).apply(summary).coverage_95.unstack()
    print(f"{table.round(3).to_string()}\n\nCoverage by age\n{by_age.round(2).to_string()}")


def main() -> None:
    stocks = int(sys.argv[1]) if len(sys.argv) > 1 else 8
    first = int(sys.argv[2]) if len(sys.argv) > 2 else 100
    with tempfile.TemporaryDirectory() as scratch:
        db = otolith.init(db=Path(scratch) / "warehouse.duckdb")
        truths = [
            load_design(Path(scratch), design, seed, db)
            for design in DESIGNS
            for seed in range(first, first + stocks)
        ]
        otolith.build(db=db)
        report(pd.concat(truths), db)


if __name__ == "__main__":
    main()
