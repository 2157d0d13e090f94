"""Conversions, ogives, weights and condition, against SciPy fits to the fish themselves."""

import numpy as np
import pandas as pd
import pytest
from scipy.optimize import curve_fit, least_squares, root
from scipy.special import expit

import otolith
from tests.helpers import add_stock, kept_open, load_text, rows, value
from warehouse.resources import EXAMPLES

STAGES = 'ages = [2, 5]\n[maturity]\nimmature_stages = ["1"]\n'
CONVERSIONS = """
    ages = [1, 4]
    [conversions]
    fork_to_total = { slope = 1.0866, intercept_mm = 9.5632 }
    frozen_length_factor = 1.02
    frozen_weight = { male = { a = 1.2258, b = 0.96916 }, female = { a = 1.1626, b = 0.97851 } }
    frozen_gonad = { male = { a = 1.253, b = 0.977 }, female = { a = 1.365, b = 0.916 } }
    """


def simulated_fish():
    rng = np.random.default_rng(5)
    choices = {
        "year": range(2000, 2004),
        "month": [5, 8, 11],
        "area": ["a", "b"],
        "gear": ["net", "trap"],
        "age": range(2, 8),
    }
    fish = pd.DataFrame({name: rng.choice(list(levels), 3000) for name, levels in choices.items()})
    fish["length_mm"] = (150 + 25 * fish.age + rng.normal(0, 20, len(fish))).round()
    plump = 0.02 * (fish.month - 8) + 0.05 * (fish.area == "b") + 0.03 * (fish.year - 2000)
    fish["weight_g"] = (5e-6 * fish.length_mm**3.1 * np.exp(rng.normal(plump, 0.08))).round()
    fish["gonad_g"] = (fish.weight_g * rng.uniform(0, 0.1, len(fish))).round(1)
    is_mature = rng.random(len(fish)) < expit((fish.length_mm - 250 + 3 * (fish.month - 8)) / 25)
    fish = fish.assign(
        maturity_stage=1 + is_mature, sample_id=fish.groupby(["month", "area", "gear"]).ngroup()
    )
    # No two-year-olds in 2001; and in 2003 the three-year-olds come from a gear seen only then.
    fish.loc[(fish.year == 2003) & (fish.age == 3), "gear"] = "weir"
    return fish[(fish.year != 2001) | (fish.age != 2)]


FISH = simulated_fish()


@pytest.fixture(scope="module")
def built(new_warehouse):
    db = new_warehouse()
    options = """
        month_effect = true
        [maturity.components.all]
        pool_years = 1
        hatch_month = 8
        reference_month = 11
        [weight_at_age]
        method = "standardised"
        [standardisation]
        month = 11
        area = "B"
        gear = "net"
        [groups.gear]
        nets = ["net"]
        [condition]
        ages = [4, 5]
        [length_weight]
        period = "quarter"
        """
    with kept_open(db):
        for stock, settings in (("plain", STAGES), ("options", STAGES + options)):
            add_stock(db, stock, settings)
            load_text(db, "fish", FISH.to_csv(index=False), stock=stock)
        add_stock(db, "separated", STAGES)
        staged = {
            2000: "2,1,9;2,2,1;3,1,1;3,2,9",
            2001: "2,1,9;3,2,9",
            2002: "2,1,9;3,1,2;3,2,2;4,2,9",
            2003: "3,2,9;4,2,9",
            2004: "2,1,1;2,2,9;3,1,9;3,2,1",
        }
        lines = (
            f"{year},{year},300,{cells}\n"
            for year, groups in staged.items()
            for cells in groups.split(";")
        )
        load_text(
            db,
            "fish",
            "sample_id,year,length_mm,age,maturity_stage,count\n" + "".join(lines),
            stock="separated",
        )
        add_stock(db, "patchy", STAGES + 'hatch_month = 5\n[standardisation]\ngear = "seine"')
        load_text(
            db,
            "fish",
            FISH.assign(month=FISH.month.where(FISH.area == "a")).to_csv(index=False),
            stock="patchy",
        )
        add_stock(db, "converted", CONVERSIONS)
        recorded = (
            "1,2000,300,250,20,M,yes,\n1,2000,300,250,20,F,yes,fork\n"
            "1,2000,300,250,,,yes,total\n1,2000,300,250,20,M,no,fork\n"
        )
        load_text(
            db,
            "fish",
            "sample_id,year,length_mm,weight_g,gonad_g,sex,frozen,length_type\n" + recorded,
            stock="converted",
        )
    otolith.build(db=db)
    otolith.vet_all(db=db)
    return db


def test_frozen_and_fork_conversions(built):
    sql = """select length_mm, weight_g, gonad_g from marts.measurements
             where stock = 'converted' order by source_line"""
    total, male, female = 1.0866 * 300 + 9.5632, 1.2258 * 250**0.96916, 1.1626 * 250**0.97851
    assert rows(built, sql) == [
        pytest.approx((306, male, 1.253 * 20**0.977)),
        pytest.approx((1.02 * total, female, 1.365 * 20**0.916)),
        pytest.approx((306, (male + female) / 2, None)),
        pytest.approx((total, 250, 20)),
    ]


def logit(x, mature, *others):
    """Intercept, slope, the x of 50% and its standard error."""
    design = np.column_stack([np.ones(len(x)), x / x.mean(), *others])
    beta = root(
        lambda b: design.T @ (mature - expit(design @ b)), np.zeros(design.shape[1]), tol=1e-12
    ).x
    p = expit(design @ beta)
    covariance = np.linalg.inv(design.T * (p * (1 - p)) @ design)[:2, :2]
    gradient = np.array([-1 / beta[1], beta[0] / beta[1] ** 2]) * x.mean()
    return pytest.approx(
        (
            beta[0],
            beta[1] / x.mean(),
            -beta[0] / beta[1] * x.mean(),
            np.sqrt(gradient @ covariance @ gradient),
        ),
        rel=1e-7,
    )


A50 = """select intercept, slope, a50, a50_se from marts.maturity_ogives
         where stock = '{}' and year = 2002"""
L50 = """select intercept, slope, l50_mm, l50_se_mm from marts.maturity_by_cohort
         where stock = '{}' and cohort = 1998"""


def test_a50_and_maturity_at_age(built):
    fish = FISH[FISH.year == 2002]
    [(intercept, slope, *_)] = found = rows(built, A50.format("plain"))
    assert found == [logit(fish.age.to_numpy(), fish.maturity_stage.to_numpy() - 1)]
    sql = """select value from vetted.at_age
             where (stock, quantity, year) = ('plain', 'maturity', 2002) order by age"""
    assert np.ravel(rows(built, sql)) == pytest.approx(expit(intercept + slope * np.arange(2, 6)))


def test_a50_with_pooled_years_and_ages_from_the_hatch_month(built):
    fish = FISH[FISH.year >= 2001]
    age = (5 + (fish.month - 1) + (fish.age - 1) * 12) / 12  # as the 4R paper writes it for August
    assert rows(built, A50.format("options")) == [
        logit(age.to_numpy(), fish.maturity_stage.to_numpy() - 1)
    ]


def test_l50_with_and_without_a_month_effect(built):
    fish = FISH[FISH.year - FISH.age == 1998]
    length, mature = fish.length_mm.to_numpy(), fish.maturity_stage.to_numpy() - 1
    assert rows(built, L50.format("plain")) == [logit(length, mature)]
    assert rows(built, L50.format("options")) == [
        logit(length, mature, fish.month == 5, fish.month == 8)
    ]


def test_separation_is_a_finding_and_not_a_slope(built):
    sql = "select status, slope from marts.maturity_ogives where stock = 'separated' order by year"
    assert rows(built, sql) == [
        ("fitted", pytest.approx(2 * np.log(9))),
        ("separated", None),
        ("separated", None),
        ("one_outcome", None),
        ("decreasing", None),
    ]
    sql = """select year from qc.findings
             where stock = 'separated' and check_name = 'no_ogive' order by year"""
    assert rows(built, sql) == [(2001,), (2002,), (2003,), (2004,)]
    sql = """select maturity, basis from marts.maturity_at_age
             where (stock, year, age) = ('separated', 2001, 2)"""
    assert rows(built, sql) == [(pytest.approx(0.1), "mean_of_years")]


def power_fit(fish, weight):
    (a, b), covariance = curve_fit(
        lambda x, a, b: a * (x / 250) ** b, fish.length_mm, weight, (100, 3), xtol=1e-14, ftol=1e-14
    )
    return a / 250**b, b, np.sqrt(covariance[1, 1])


def test_length_weight_is_least_squares_in_grams(built):
    fish = FISH[(FISH.year == 2002) & (FISH.month == 8)]
    sql = """select a, b, b_se from marts.length_weight
             where (stock, year, quarter) = ('options', 2002, 3)"""
    assert rows(built, sql) == [pytest.approx(power_fit(fish, fish.weight_g), rel=1e-6)]


def test_plain_weights_fold_the_plus_group_and_fill_from_their_own_age(built):
    weights = FISH.groupby([FISH.age.clip(upper=5), "year"]).weight_g.agg(["mean", "sem"]) / 1000
    sql = """select mean_weight_kg, se_kg from marts.weight_at_age
             where (stock, age, year) = ('plain', {}, {})"""
    assert rows(built, sql.format(5, 2002)) == [pytest.approx(tuple(weights.loc[5, 2002]))]
    assert rows(built, sql.format(2, 2001)) == [
        pytest.approx((weights.loc[2]["mean"].mean(), None))
    ]


def glm(fish, response, inverse_link):
    """Each year's prediction and standard error for month 11, area b and gear net."""
    years = pd.get_dummies(fish.year)
    design = (
        np.column_stack(
            [years, fish.month == 5, fish.month == 8, fish.area == "a", fish.gear == "trap"]
        )
        * 1.0
    )
    found = least_squares(
        lambda b: inverse_link(design @ b) - response,
        np.zeros(design.shape[1]),
        jac="3-point",
        xtol=1e-15,
        ftol=1e-15,
        gtol=1e-15,
    )
    covariance = (
        np.linalg.inv(found.jac.T @ found.jac) * 2 * found.cost / (len(fish) - design.shape[1])
    )
    value, se = (
        inverse_link(found.x[: years.shape[1]]),
        np.sqrt(np.diag(covariance)[: years.shape[1]]),
    )
    return np.column_stack([value, se * value if inverse_link is np.exp else se])


def test_standardised_weights_are_a_gaussian_glm_with_a_log_link(built):
    fish = FISH[FISH.age == 4]
    sql = """select standardised_weight_kg, standardised_se_kg from marts.weight_at_age
             where (stock, age) = ('options', 4) order by year"""
    expected = glm(fish, fish.weight_g / 1000, np.exp)
    assert np.array(rows(built, sql)) == pytest.approx(expected, rel=1e-6)
    sql = """select value from vetted.at_age
             where (stock, quantity, age, year) = ('options', 'stock_weight', 4, 2000)"""
    assert value(built, sql) == pytest.approx(expected[0, 0])


def test_a_year_that_cannot_be_told_from_its_gear_is_filled_and_said(built):
    sql = """select standardised_weight_kg, standardised_basis from marts.weight_at_age
             where (stock, age) = ('options', 3) order by year"""
    *modelled, confounded = rows(built, sql)
    assert confounded == (
        pytest.approx(np.mean([weight for weight, _ in modelled])),
        "mean_of_years",
    )
    assert (
        value(
            built,
            """select value from qc.findings
               where (stock, check_name) = ('options', 'filled_weights')""",
        )
        == 2
    )


def test_fish_left_out_and_references_never_seen_are_findings(built):
    sql = (
        "select sum(value), count(*) from qc.findings where (stock, check_name) = ('patchy', '{}')"
    )
    assert rows(built, sql.format("no_month")) == [((FISH.area == "b").sum(), 4)]
    assert rows(built, sql.format("unknown_reference")) == [(None, 1)]


def test_condition_is_body_weight_over_its_fit_standardised_alike(built):
    body = FISH.weight_g - FISH.gonad_g
    a, b, _ = power_fit(FISH, body)
    fish = FISH.assign(kn=body / (a * FISH.length_mm**b))
    ages = [fish[fish.age == 4], fish[fish.age >= 5]]
    plain = np.mean([age.groupby("year").kn.mean() for age in ages], axis=0)
    standardised = np.mean([glm(age, age.kn, np.positive)[:, 0] for age in ages], axis=0)
    sql = "select kn, standardised_kn from marts.condition where stock = 'options' order by year"
    assert np.array(rows(built, sql)) == pytest.approx(
        np.column_stack([plain, standardised]), rel=1e-6
    )
    sql = """select value from vetted.series
             where (stock, quantity) = ('options', 'condition') order by year"""
    assert np.ravel(rows(built, sql)) == pytest.approx(standardised, rel=1e-6)


def test_cohort_strength_follows_the_4r_paper(vetted_herring):
    catch = pd.read_csv(EXAMPLES / "herring-4r" / "fall_catch_at_age.csv", index_col="year")
    scores = catch.sub(catch.mean(axis=1), axis=0).div(catch.std(axis=1), axis=0)
    expected = ((scores["3"] + scores["4"].shift(-1)) / 2).dropna().rename(lambda year: year - 3)
    sql = """select year, value from vetted.series
             where quantity = 'cohort_strength' and component = 'fall'"""
    assert dict(rows(vetted_herring, sql)) == pytest.approx(expected.to_dict())
