"""From simulated raw files to a fit: against pandas, and against the truth."""

import numpy as np
import pandas as pd
import pytest
from scipy.optimize import curve_fit

import otolith
from otolith.simulation import load_simulated, population, sampling
from tests.helpers import rows

pytestmark = pytest.mark.long

KEY = ["component", "year", "age"]


@pytest.fixture(scope="module")
def folders(tmp_path_factory):
    root = tmp_path_factory.mktemp("simulated")
    return {
        "lengths": otolith.simulate(
            root / "lengths", seed=11, stock="lengths", aged_by_length=True
        ),
        "fish": otolith.simulate(root / "fish", seed=12, stock="fish"),
    }


@pytest.fixture(scope="module")
def built(new_warehouse, folders):
    db = new_warehouse()
    for stock, folder in folders.items():
        load_simulated(folder, db, casts=stock == "fish")
        if stock == "fish":
            otolith.retract(
                otolith.loads(stock, db=db).query("kind == 'lengths'").load_id.item(), db=db
            )
    assert otolith.build(db=db).errors.sum() == 0
    otolith.vet_all(db=db)
    return db


def read(folder, name):
    table = pd.read_csv(folder / f"{name}.csv", parse_dates=["date"], low_memory=False)
    gear = table.gear.str.replace(r".*_seine", "seine", regex=True)
    return table.assign(year=table.date.dt.year, quarter=table.date.dt.quarter, gear=gear)


def samples_for(cell, table):
    """The default ladder for quarterly cells that need two samples."""
    for shared in (
        ["quarter", "area", "gear"],
        ["quarter", "gear"],
        ["area", "gear"],
        ["gear"],
        [],
    ):
        pool = table[(table[shared] == [cell[name] for name in shared]).all(axis=1)]
        if pool.sample_id.nunique() >= 2:
            return pool
    raise AssertionError(cell)


def raised_by_pandas(folder, year, with_lengths):
    landings, lengths, fish = (
        read(folder, name).query(f"year == {year}") for name in ("landings", "lengths", "fish")
    )
    fish = fish[fish.source == "commercial"]
    thawed = sampling.FROZEN_WEIGHT_A * fish.weight_g**sampling.FROZEN_WEIGHT_B
    fish = fish.assign(
        length_mm=fish.length_mm * np.where(fish.frozen, sampling.FROZEN_LENGTH_FACTOR, 1),
        weight_g=thawed.where(fish.frozen, fish.weight_g),
        age=fish.age.clip(upper=population.PLUS_GROUP),
    )
    (a, b), _ = curve_fit(
        lambda x, a, b: a * (x / 300) ** b,
        fish.length_mm,
        fish.weight_g,
        (200, 3),
        xtol=1e-14,
        ftol=1e-14,
    )
    # A length to the nearest mm is shared between the classes at the two ends of that mm.
    upper = (fish.length_mm + 0.5) // 10
    in_upper = (fish.length_mm + 0.5 - 10 * upper).clip(upper=1)
    classed = pd.concat(
        [fish.assign(cm=upper, share=in_upper), fish.assign(cm=upper - 1, share=1 - in_upper)]
    ).query("share > 1e-9")
    year_classes = np.unique(classed.cm)
    totals = pd.DataFrame(
        0.0, index=fish.groupby(["component", "age"]).size().index, columns=["thousands", "kg"]
    )
    for cell in (
        landings.groupby(["quarter", "area", "gear"], as_index=False)
        .landings_kg.sum()
        .to_dict("records")
    ):
        aged = samples_for(cell, fish)
        if not with_lengths:
            weights = aged.groupby(["component", "age"]).weight_g.agg(thousands="size", kg="sum")
            totals = totals.add(weights * cell["landings_kg"] / aged.weight_g.sum(), fill_value=0)
            continue
        measured = samples_for(cell, lengths).groupby("length_mm")["count"].sum()
        grams = a * (measured.index / 300) ** b
        for length, count, weight in zip(measured.index, measured, grams, strict=True):
            keys = [classed[classed.sample_id.isin(aged.sample_id) & (classed.cm == length // 10)]]
            if keys[0].empty:
                distance = np.abs(year_classes - length // 10)
                keys = [
                    classed[classed.cm == near] for near in year_classes[distance == distance.min()]
                ]
            thousands = cell["landings_kg"] * count / (measured @ grams) / len(keys)
            for key in keys:
                shares = key.groupby(["component", "age"]).share.sum() / key.share.sum()
                totals.loc[shares.index] += np.outer(shares, [thousands, thousands * weight])
    return totals[totals.thousands > 0]


def catch(db, stock):
    return otolith.query(f"from marts.catch_at_age where stock = '{stock}'", db=db)


@pytest.mark.parametrize("stock", ["lengths", "fish"])
@pytest.mark.parametrize("year", [2003, 2019])
def test_catch_at_age_matches_an_independent_calculation(built, folders, stock, year):
    expected = raised_by_pandas(folders[stock], year, with_lengths=stock == "lengths")
    ours = (
        catch(built, stock)
        .query(f"year == {year} and numbers_thousands > 0")
        .set_index(["component", "age"])
    )
    assert ours.numbers_thousands.to_dict() == pytest.approx(expected.thousands.to_dict(), rel=1e-7)
    assert ours.mean_weight_kg.to_dict() == pytest.approx(
        (expected.kg / expected.thousands / 1000).to_dict(), rel=1e-7
    )
    assert rows(
        built, f"select distinct method from marts.catch_sampling where stock = '{stock}'"
    ) == [(stock,)]


@pytest.mark.parametrize("stock", ["lengths", "fish"])
def test_the_truth_is_recovered_within_the_stated_sampling_error(built, folders, stock):
    both = catch(built, stock).merge(
        pd.read_csv(folders[stock] / "truth.csv"), on=KEY, suffixes=("", "_alive")
    )
    assert len(both) == 320
    actual = both.numbers_thousands / both.catch_thousands - 1
    stated = both.cv * (actual + 1)
    # Mean squares, because each CV rests on a few samples: errors over their own CVs follow
    # Student's t, and spread wider than one even where the variances are right.
    assert np.sqrt((actual**2).mean() / (stated**2).mean()) == pytest.approx(1, abs=0.15)
    assert (actual.abs() < 3 * stated).mean() > 0.95
    assert both.numbers_thousands.sum() == pytest.approx(both.catch_thousands.sum(), rel=0.01)


def test_the_ogives_recover_the_true_a50(built):
    ogives = otolith.query("from marts.maturity_ogives where stock = 'fish'", db=built)
    true_a50 = ogives.component.map(
        dict(zip(population.COMPONENTS, population.A50[:, 0], strict=True))
    )
    scores = (ogives.a50 - true_a50) / ogives.a50_se
    assert (len(scores), scores.mean(), scores.std()) == pytest.approx((40, 0, 1), abs=0.45)


@pytest.mark.parametrize("component", population.COMPONENTS)
def test_a_vpa_on_the_derived_inputs_follows_the_true_ssb(built, folders, component):
    series = otolith.fit(folders["fish"] / f"{component}-vpa.toml", db=built).series
    truth = pd.read_csv(folders["fish"] / "truth.csv").groupby(["component", "year"]).ssb_t.sum()
    errors = np.log(series[series.quantity == "ssb"].set_index("year").estimate / truth[component])
    assert errors.abs().mean(skipna=False) < 0.1
    # With the catch taken as exact, the errors of the early years were hundreds of their sds.
    scores = errors / series[series.quantity == "ssb"].set_index("year").log_se
    assert np.sqrt((scores**2).mean(skipna=False)) == pytest.approx(1, abs=0.6)


def test_a_catch_at_age_model_on_the_derived_inputs_follows_the_true_ssb(built, folders):
    text = 'name = "sca"\nmodel = "sca"\nstock = "fish"\nsurveys.acoustic.selectivity = "flat"'
    model = folders["fish"] / "sca.toml"
    model.write_text(text)
    ssb = otolith.fit(model, db=built).series.query("quantity == 'ssb' and component != 'all'")
    truth = pd.read_csv(folders["fish"] / "truth.csv").groupby(["component", "year"]).ssb_t.sum()
    errors = np.log(ssb.set_index(["component", "year"]).estimate / truth)
    assert errors.abs().mean(skipna=False) < 0.1


def test_building_again_makes_no_new_release(built):
    otolith.build(db=built)
    assert set(otolith.vet_all(db=built).status) == {"unchanged"}


def test_the_simulator_is_seeded_and_overwrites_nothing(tmp_path):
    first, second, other = (
        otolith.simulate(tmp_path / name, seed=seed, years=1)
        for name, seed in zip("abc", (1, 1, 2), strict=True)
    )
    assert (
        (first / "fish.csv").read_bytes()
        == (second / "fish.csv").read_bytes()
        != (other / "fish.csv").read_bytes()
    )
    with pytest.raises(otolith.OtolithError, match="not empty"):
        otolith.simulate(first)


def test_the_acoustic_index_recovers_the_truth_within_its_error(built, folders):
    truth = pd.read_csv(folders["fish"] / "truth.csv").groupby("year").survey_thousands.sum()
    # Within a stratum the components' errors are the same echo's, so they add.
    strata = otolith.query(
        """select year, sum(numbers_thousands) as numbers, sum(numbers_se_thousands) ^ 2 as variance
           from marts.acoustic_strata where stock = 'fish' group by year, stratum""",
        db=built,
    )
    totals = strata.groupby("year").sum()
    scores = (totals.numbers - truth) / np.sqrt(totals.variance)
    assert (len(scores), scores.mean(), scores.std()) == pytest.approx((20, 0, 1), abs=0.6)


def test_egg_temperatures_come_from_the_casts(built, folders):
    truth = pd.read_csv(folders["fish"] / "truth_eggs.csv", dtype={"station": str})
    tows = otolith.query("from marts.egg_production where stock = 'fish'", db=built)
    both = tows.merge(truth, on=["year", "station"], suffixes=("", "_true"))
    assert both.temperature_from.value_counts().to_dict() == {"cast": 22, "stratum_mean": 2}
    assert (both.temp_0_10_c - both.temp_0_10_c_true)[both.cast_file.notna()].abs().max() < 0.01
    assert both.daily_eggs_per_m2.mean() == pytest.approx(
        both.daily_eggs_per_m2_true.mean(), rel=0.05
    )
