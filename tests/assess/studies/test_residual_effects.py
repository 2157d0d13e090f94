"""The residual check's year, age and cohort effects, on made-up tables and on fits."""

from itertools import product
from types import SimpleNamespace

import numpy as np
import pandas as pd
import pytest

import otolith
from assess.models import find_model
from assess.studies.diagnostics.residual_effects import effects_in
from assess.studies.diagnostics.residuals import residual_findings
from tests.assess.simulated.cod import resolved
from tests.assess.simulated.residual_patterns import release_for
from warehouse.resources import EXAMPLES


@pytest.fixture
def random():
    return np.random.default_rng(1)


def table(random, years=16, ages=6, kept=0.8):
    """Residuals with gaps, whose sd differs between ages and between years."""
    rows = pd.DataFrame(product(range(2000, 2000 + years), range(ages)), columns=["year", "age"])
    rows = rows[random.uniform(size=len(rows)) < kept]
    sd = np.where(rows.age == 0, 3, 1) * np.where(rows.year < 2004, 2, 1)
    return rows.assign(residual=random.normal(0, sd), cohort=rows.year - rows.age)


def centred(rows, by):
    return rows.assign(residual=rows.residual - rows.groupby(by).residual.transform("mean"))


def by_name(rows, random):
    return {effect.name: effect for effect in effects_in(rows, random)}


def findings(random, rows, ahead=None):
    source = {"component": "all", "quantity": "index", "survey": "net"}
    solved = SimpleNamespace(
        result=SimpleNamespace(residuals=rows.assign(standardised=rows.residual, **source)),
        one_step_residuals=lambda _: None if ahead is None else ahead.assign(**source),
    )
    return residual_findings(solved, random)


def test_a_share_and_its_p_value_against_every_choice_of_signs(random):
    values = random.normal(size=(4, 3)) + np.array([[2], [0], [-1], [0]])
    values -= values.mean(axis=0)
    rows = table(random, years=4, ages=3, kept=1).assign(residual=values.ravel())
    flipped = np.reshape(list(product([1, -1], repeat=12)), (-1, 4, 3)) * values
    flipped -= flipped.mean(axis=1, keepdims=True)
    shares = 3 * (flipped.mean(axis=2) ** 2).sum(axis=1) / (flipped**2).sum(axis=(1, 2))

    effect = by_name(rows, random)["year"]

    assert (effect.share, effect.share_by_chance) == pytest.approx((shares[0], 3 / 9))
    assert effect.p_value == pytest.approx((shares >= shares[0] - 1e-12).mean(), rel=0.25)


@pytest.mark.parametrize(("by", "tested"), [("year", "age"), ("age", "year")])
def test_p_values_are_even_where_one_effect_is_absorbed(random, by, tested):
    """By year, the residuals are a composition's. By age, they are what a q for each age leaves."""
    found = [by_name(centred(table(random), by), random) for _ in range(150)]
    p_values = pd.DataFrame({name: x.p_value for name, x in each.items()} for each in found)
    assert list(p_values) == [tested, "cohort"]
    # With 150 tables, these shares have sds of 0.025 and 0.04.
    assert (p_values < 0.1).mean().tolist() == pytest.approx([0.1, 0.1], abs=0.075)
    assert (p_values < 0.5).mean().tolist() == pytest.approx([0.5, 0.5], abs=0.12)


@pytest.mark.parametrize(
    ("name", "levels", "words"),
    [
        ("year", [2010, 2013, 2020, 2026], "worst in 20"),
        ("age", [3], "worst at age 3 (+"),
        ("cohort", [2005, 2012, 2019], "worst for the year classes 20"),
    ],
)
def test_an_effect_is_named_with_its_worst_levels_and_no_other_is(random, name, levels, words):
    rows = table(random, years=30, ages=8)
    rows["residual"] += 4 * rows[name].isin(levels)
    remark = findings(random, rows).checks[0].remark
    assert f"{name} effects in net: " in remark and words in remark
    assert remark.count(" effects in ") == 1
    assert set(by_name(rows, random)[name].means.index[: len(levels)]) == set(levels)


def test_one_step_residuals_are_judged_wherever_a_model_has_them(random):
    plain = table(random)
    correlated = plain.assign(residual=plain.residual + 5 * (plain.year % 2 - 0.5))
    assert findings(random, correlated).checks[0].verdict == "warn"
    assert findings(random, correlated, ahead=plain).checks[0].verdict == "pass"


def test_a_table_too_small_or_with_no_ages_has_no_effects(random):
    rows = table(random, kept=1)
    for own in (rows[rows.age == 1], rows[rows.year == 2001], rows.assign(age=None)):
        assert effects_in(own, random) == []
    assert effects_in(rows.assign(residual=0.0), random) == []
    assert findings(random, rows.assign(residual=np.nan)).checks[0].verdict == "skipped"


@pytest.mark.long
def test_the_4r_fall_vpa_is_objected_to_for_its_survey_s_year_effects(herring):
    run = otolith.fit(EXAMPLES / "herring-4r" / "fall-vpa.toml", db=herring)
    check = otolith.diagnose(run.run_id, "residuals", db=herring).checks.iloc[0]
    rows = run.residuals
    by_hand = (rows.groupby("year").residual.transform("mean") ** 2).sum() / run.objective
    assert check.verdict == "warn"
    assert check.remark.startswith("year effects in acoustic: 24% of its squares")
    assert "worst in 2009 (-1.2), 1999" in check.remark
    share = otolith.read_run(run.run_id, db=herring).figure("year_effect_share_acoustic")
    assert share == pytest.approx(by_hand, abs=0.005)


@pytest.mark.long
@pytest.mark.parametrize(
    ("model", "pattern", "words"),
    [
        ("sca", "cohort", "cohort effects in trawl proportions"),
        ("state-space", "year", "year effects in trawl"),
    ],
)
def test_a_simulated_effect_is_found_in_the_other_models(random, model, pattern, words):
    releases = (release_for(model, 0, each) for each in (None, pattern))
    fits = (find_model(model).solve(resolved(each, "", model), each) for each in releases)
    sound, patterned = (residual_findings(each, random).checks[0] for each in fits)
    assert sound.verdict == "pass"
    assert patterned.verdict == "warn" and words in patterned.remark
