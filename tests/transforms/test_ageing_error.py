"""Matrices of ageing error, loaded or derived from simulated readings, and their findings."""

import numpy as np
import pandas as pd
import pytest
from scipy.optimize import minimize
from scipy.special import softmax

import otolith
from tests.assess.simulated.misread import rounded_normal
from tests.helpers import add_stock, kept_open, load_text, rows

AGES = np.arange(2, 11)
MATRIX = rounded_normal(0.12 * AGES, AGES).round(4)
CATCH = "quantity,year,age,value\n" + "".join(f"catch,2000,{age},10\n" for age in (3, 4))


def long_form(matrix=MATRIX, ages=AGES, survey=""):
    cells = (f"{survey},{ages[a]},{ages[r]},{p}\n" for (a, r), p in np.ndenumerate(matrix))
    return "survey,true_age,read_age,probability\n" + "".join(cells)


def readings(fish=2000, readers=2, sd=lambda age: 0.12 * age, bias=0.0, oldest=16, seed=1):
    """Simulated readings of fish that grow fewer with age. Each has its `truth`."""
    random, ages = np.random.default_rng(seed), np.arange(1, oldest + 1)
    truth = np.repeat(random.choice(ages, fish, p=softmax(-0.25 * ages)), readers)
    read = np.round(random.normal(truth * (1 + bias), sd(truth))).clip(0).astype(int)
    place = np.arange(len(truth))
    columns = {"otolith": place // readers, "reader": place % readers, "age": read, "truth": truth}
    return pd.DataFrame(columns)


TWO = readings()
READINGS = {
    "two": TWO,
    "steady": readings(1000, 3, sd=lambda age: 0.6),
    "exact": readings(200, sd=lambda age: 1e-9),
    "precise": readings(100, sd=lambda age: 0.03 * age, seed=2),
    "plus": TWO.assign(age=np.where(TWO.age >= 10, "10+", TWO.age.astype(str))),
    "slip": TWO.assign(age=TWO.age.where(TWO.index != 7, 44)),
    "agreed": TWO.assign(agreed_age=TWO.groupby("otolith").age.transform("first")),
    "known": readings(1000, bias=-0.1).rename(columns={"truth": "known_age"}),
    "reference": readings(2000, 1, bias=-0.1).rename(columns={"truth": "agreed_age"}),
    "too few": readings(20),
    "lone": readings(300).assign(reader="a"),
    "shared ids": readings(300).assign(otolith=lambda x: (x.otolith + x.reader) % 300),
    "blurred": readings(300, sd=lambda age: 1.0, oldest=4).assign(age=lambda x: x.age.clip(0, 4)),
    "young": readings(300, oldest=4),
    "one older": readings(300).assign(age=lambda x: x.age + x.reader),
    "overruled": readings(20),
}
MATRICES = {
    "plain": long_form(),
    "overruled": long_form(),
    "percent": long_form(100 * MATRIX),
    "transposed": long_form(MATRIX.T),
    "counts": long_form((MATRIX * AGES[:, None] * 30).round()),
    "short": long_form(rounded_normal(0.5, AGES[:-2])),
    "own ages": long_form(np.eye(2), AGES[1:], survey="Catch"),
    "twice": long_form() + f",2,2,{MATRIX[0, 0]}\n",
    "shifted": long_form(np.eye(len(AGES))[[0, *range(len(AGES) - 1)]]),
    "misspelt": long_form(survey="trwal"),
}
FINDINGS = {
    "slip": "warning conflicting_age_readings",
    "too few": "warning few_age_readings",
    "lone": "warning one_age_reader",
    "shared ids": "error conflicting_age_readings",
    "young": "warning unread_ages",
    "blurred": "warning imprecise_age_readings",
    "one older": "warning age_reader_bias",
    "overruled": "warning unused_age_readings",
    "percent": "warning ageing_error_percent",
    "transposed": "error transposed_ageing_error",
    "counts": "error ageing_error_sums",
    "short": "error ageing_error_ages",
    "twice": "error duplicate",
    "shifted": "warning shifted_ageing_error",
    "misspelt": "warning unused_ageing_error",
}


@pytest.fixture(scope="module")
def built(new_warehouse):
    db = new_warehouse()
    with kept_open(db):
        for stock in READINGS | MATRICES:
            add_stock(db, stock, f"ages = [2, {4 if stock == 'blurred' else 10}]")
        for stock, table in READINGS.items():
            load_text(db, "age-readings", table.to_csv(index=False), stock=stock)
        for stock, text in MATRICES.items():
            load_text(db, "ageing-error", text, stock=stock)
        load_text(db, "at-age", CATCH, stock="own ages")
    otolith.build(db=db)
    return db


def matrix_of(db, stock):
    sql = f"select true_age, read_age, probability from marts.ageing_error where stock = '{stock}'"
    cells = pd.DataFrame(rows(db, sql)).pivot(index=0, columns=1, values=2)
    return cells.reindex(index=AGES, columns=AGES).fillna(0).to_numpy()


def precision(db, stock, column="sd_years"):
    sql = f"select {column} from marts.ageing_precision where stock = '{stock}' and true_age <= 10"
    return np.array(rows(db, sql + " order by true_age"), dtype=float).ravel()


@pytest.mark.parametrize("stock", ["plain", "percent", "overruled"])
def test_a_loaded_matrix_is_kept(built, stock):
    np.testing.assert_allclose(matrix_of(built, stock), MATRIX, atol=2e-4)


@pytest.mark.parametrize("stock", ["two", "plus", "slip", "agreed"])
def test_two_readers_give_the_error_of_one_reading(built, stock):
    # Taking their mean for the truth would give sds 29% too low.
    np.testing.assert_allclose(precision(built, stock), 0.12 * AGES, rtol=0.1)
    np.testing.assert_allclose(matrix_of(built, stock), MATRIX, atol=0.04)
    assert np.isnan(precision(built, stock, "bias_years")).all()


def test_the_fit_is_the_maximum_of_the_likelihood(built):
    ages = np.arange(26)
    pairs, fish = np.unique(TWO.age.to_numpy().reshape(-1, 2), axis=0, return_counts=True)

    def cost(x):
        chance = rounded_normal(np.exp(x[0]) * (ages.clip(0.5) / 4) ** x[1], ages) + 1e-4
        both, shares = chance[:, pairs].prod(axis=2), np.full(len(ages), 1.0)
        for _ in range(300):
            shares *= both @ (fish / (shares @ both)) / fish.sum()
        return 2 * (x[1] - 0.5) ** 2 - fish @ np.log(shares @ both)

    best = minimize(cost, [-1, 0.5], method="Nelder-Mead").x
    expected = np.exp(best[0]) * (AGES / 4) ** best[1]
    np.testing.assert_allclose(precision(built, "two"), expected, rtol=3e-3)


def test_the_sd_need_not_grow_with_age_and_can_be_none(built):
    np.testing.assert_allclose(precision(built, "steady"), 0.6, rtol=0.07)
    np.testing.assert_allclose(matrix_of(built, "exact"), np.eye(len(AGES)), atol=1e-3)


@pytest.mark.parametrize("stock", ["known", "reference"])
def test_known_ages_give_the_bias(built, stock):
    np.testing.assert_allclose(precision(built, stock, "bias_years"), -0.1 * AGES, atol=0.1)
    expected = rounded_normal(0.12 * AGES, AGES, bias=-0.1 * AGES)
    np.testing.assert_allclose(matrix_of(built, stock), expected, atol=0.05)


def test_too_few_readings_give_no_matrix(built):
    assert not rows(built, "from marts.ageing_error where stock = 'too few'")


def test_each_fault_is_found_and_good_files_are_left_alone(built):
    sql = "select stock, severity || ' ' || check_name from qc.findings where quantity is null"
    assert sorted(rows(built, sql)) == sorted(FINDINGS.items())


def test_a_release_holds_its_matrix_and_follows_a_new_one(built):
    old = otolith.vet("plain", db=built).release_id.item()
    assert otolith.vet("plain", db=built).status.item() == "unchanged"
    load_text(built, "ageing-error", long_form(np.eye(len(AGES))), stock="plain", replace=True)
    otolith.build(db=built)
    new = otolith.vet("plain", db=built).release_id.item()

    before, after = (otolith.read_release("plain", each, db=built) for each in (old, new))
    assert before.content_hash != after.content_hash
    assert len(before.records["ageing_error"]) == np.count_nonzero(MATRIX)
    assert after.records["ageing_error"].probability.tolist() == [1] * len(AGES)
    assert otolith.diff(old, new, db=built).quantity.tolist() == ["ageing_error"]
