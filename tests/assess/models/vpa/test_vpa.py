"""The VPA against DFO's published run, a simulated truth and finite differences."""

import tomllib
from dataclasses import replace

import numpy as np
import pandas as pd
import pytest
from scipy.optimize import brentq

import otolith
from assess.inference.penalised import compiled_report
from assess.inputs import Release
from assess.models import vpa
from assess.models.vpa.arrays import prepare
from assess.models.vpa.cohorts import SumOfSquares, solve_f
from assess.models.vpa.likelihood import tuning_model
from warehouse.errors import OtolithError
from warehouse.resources import EXAMPLES
from warehouse.settings.stock import Stock

YEARS, AGES = np.arange(1990, 2020), np.arange(1, 9)
Q = np.linspace(0.2, 0.9, len(AGES))
TIMING = 0.4
HERRING = EXAMPLES / "herring-4r"


def simulate(rng, index_sd=0.0, m=None, selectivity=(0.2, 0.6, 1, 1, 1, 1, 1, 1), mean=False):
    """A simulated stock, projected forwards, that meets the VPA's assumptions."""
    shape = (len(YEARS), len(AGES))
    m = np.full(shape, 0.2) if m is None else m
    f = rng.uniform(0.3, 0.6, (len(YEARS), 1)) * selectivity
    z = f + m
    numbers = np.empty(shape)
    numbers[0] = 1000 * np.exp(-0.5 * AGES)
    for year in range(1, len(YEARS)):
        alive = numbers[year - 1] * np.exp(-z[year - 1])
        numbers[year] = [rng.lognormal(6.5, 0.5), *alive[:-2], alive[-2:].sum()]
    weight, maturity = np.broadcast_to(0.1 * AGES, shape), np.broadcast_to(AGES > 2, shape)
    seen = -np.expm1(-z) / z if mean else np.exp(-TIMING * z)
    matrices = {
        ("catch", None): numbers * f / z * -np.expm1(-z),
        ("index", "trawl"): Q * numbers * seen * rng.lognormal(0, index_sd, shape),
        ("stock_weight", None): weight,
        ("maturity", None): maturity,
    }
    ssb = (numbers * weight * maturity * np.exp(-0.25 * f - 0.5 * m)).sum(axis=1)
    return matrices, {"numbers": numbers, "f": f, "ssb": ssb}


def release_of(matrices, **stock):
    grid = pd.MultiIndex.from_product([YEARS, AGES], names=["year", "age"]).to_frame(index=False)
    cells = pd.concat(
        grid.assign(component="all", quantity=quantity, survey=survey, value=values.ravel() * 1.0)
        for (quantity, survey), values in matrices.items()
    )
    settings = {
        "stock": "simulated",
        "ages": (1, 8),
        "natural_mortality": 0.2,
        "f_before_spawning": 0.25,
        "m_before_spawning": 0.5,
        "surveys": {"trawl": {"timing": TIMING}},
    }
    return Release(1, "", Stock(**settings | stock), cells.assign(origin="loaded"), cells.iloc[:0])


def resolved(release, **settings):
    return vpa.resolve(vpa.Settings(name="n", model="vpa", stock="simulated", **settings), release)


def fit(matrices, stock=None, **settings):
    release = release_of(matrices, **stock or {})
    return vpa.fit(resolved(release, **settings), release)


def estimates(table, quantity):
    return table[table.quantity == quantity].estimate.to_numpy()


def assert_recovers(result, truth):
    assert result.converged
    assert estimates(result.series, "ssb") == pytest.approx(truth["ssb"], rel=1e-8)
    for quantity in ("numbers", "f"):
        assert estimates(result.at_age, quantity) == pytest.approx(
            truth[quantity].ravel(), rel=1e-8
        )


@pytest.fixture
def rng():
    return np.random.default_rng(7)


def from_published(result, component):
    published = pd.read_csv(HERRING / "published_vpa_ssb.csv", index_col="year")
    return result.by_year("ssb", component) / published[f"{component}_ssb_t"] - 1


def fit_herring(release, component, **changes):
    given = tomllib.loads((HERRING / f"{component}-vpa.toml").read_text()) | changes
    return vpa.fit(vpa.resolve(vpa.Settings(**given), release), release)


def test_fall_ssb_matches_the_published_vpa(herring):
    run = otolith.fit(HERRING / "fall-vpa.toml", db=herring)
    difference = from_published(run, "fall")
    assert difference.loc[1967:2004].abs().max(skipna=False) < 0.005
    assert difference.loc[2005:].between(-0.12, 0).all()
    assert 1965 not in run.by_year("ssb", "fall")  # no weights were published, and none are made up


def test_the_paper_s_plus_group_f_gives_its_fall_ssb_for_eight_more_years(vetted_herring):
    release = otolith.read_release("herring-4r", db=vetted_herring)
    result = fit_herring(release, "fall", plus_group_f={2019: 0.313})
    last_f = result.matrix("f", "fall", np.array([2019]), np.array([10, 11]))
    assert last_f == pytest.approx(0.313)
    assert from_published(result, "fall").loc[1967:2012].abs().max(skipna=False) < 0.002


def test_spring_ssb_matches_the_published_vpa_given_the_fall_s_weights(vetted_herring):
    release = otolith.read_release("herring-4r", db=vetted_herring)
    cells = release.at_age
    swapped = cells.component.map({"spring": "fall", "fall": "spring"})
    cells = cells.assign(
        component=swapped.where(cells.quantity == "rivard_weight", cells.component)
    )
    difference = from_published(fit_herring(replace(release, at_age=cells), "spring"), "spring")
    assert difference.loc[1967:2005].abs().max(skipna=False) < 0.001
    assert difference.loc[2006:2012].abs().max(skipna=False) < 0.009


def test_the_true_f_of_the_plus_group_mends_a_stock_that_breaks_heincke_s_rule(rng):
    matrices, truth = simulate(rng, selectivity=(0.2, 0.6, 1, 1, 1, 1, 0.5, 0.5))
    true_f = truth["f"][-1, -1].item()
    assert_recovers(fit(matrices, plus_group_f={2019: true_f}), truth)
    stale = fit(matrices, plus_group_f={2018: true_f})
    assert stale.by_year("ssb", "all")[2019] != pytest.approx(truth["ssb"][-1], rel=0.02)
    assert "not for the last year, 2019" in stale.warnings[0]
    with pytest.raises(ValueError, match="give the F with its year"):
        fit(matrices, plus_group_f=0.3)


def test_the_catch_equation_is_solved_exactly_over_a_wide_range(rng):
    f, m = 10 ** rng.uniform(-7, 1.2, 200), rng.uniform(0, 1.5, (200, 2))
    numbers = 10 ** rng.uniform(0, 7, (200, 2))
    z = f[:, None] + m
    catch, survivors = numbers * f[:, None] / z * -np.expm1(-z), (numbers * np.exp(-z)).sum(axis=1)
    assert np.asarray(solve_f(catch, m, survivors)) == pytest.approx(f, rel=1e-11)
    assert solve_f(np.zeros(1), np.array([0.2]), 5.0) == 0
    root = brentq(lambda f: 50 * f / (f + 0.2) * np.expm1(f + 0.2) - 30, 1e-9, 5, xtol=1e-14)
    assert solve_f(np.array([30.0]), np.array([0.2]), 50.0) == pytest.approx(root, rel=1e-12)


def test_exact_indices_return_the_truth(rng):
    matrices, truth = simulate(rng)
    result = fit(matrices, fbar_ages=(2, 4))
    assert_recovers(result, truth)
    assert estimates(result.series, "fbar") == pytest.approx(truth["f"][:, 1:4].mean(axis=1))
    assert np.exp(result.parameters.query("name == 'log_q'").estimate.to_numpy()) == pytest.approx(
        Q
    )


def test_annual_mean_abundance_and_weighted_fbar(rng):
    matrices, truth = simulate(rng, mean=True)
    surveys = {"trawl": {"abundance": "annual_mean"}}
    result = fit(matrices, surveys=surveys, fbar_weighting="abundance")
    assert_recovers(result, truth)
    expected = np.average(truth["f"], weights=truth["numbers"], axis=1)
    assert estimates(result.series, "fbar") == pytest.approx(expected)


def test_a_survey_s_own_plus_group_sees_all_the_older_fish(rng):
    matrices, truth = simulate(rng)
    index = matrices["index", "trawl"]
    index[:, 5], index[:, 6:] = Q[5] * (index / Q)[:, 5:].sum(axis=1), np.nan
    release = release_of(matrices)
    plus_age = release.cells("all", "index", "trawl")[:1].assign(quantity="index_plus_age", value=6)
    release = replace(release, series=plus_age)

    assert_recovers(vpa.fit(resolved(release), release), truth)
    assert_recovers(fit(matrices, surveys={"trawl": {"plus_group": True}}), truth)
    with pytest.raises(OtolithError, match=r"was loaded as 6\+"):
        prepare(resolved(release, surveys={"trawl": {"plus_group": False}}), release)
    with pytest.raises(OtolithError, match="last age, 6, is not fitted"):
        fit(matrices, surveys={"trawl": {"plus_group": True, "ages": (1, 5)}})


def test_a_survey_younger_than_the_catch_does_not_set_the_first_age(rng, caplog):
    matrices, truth = simulate(rng)
    release = release_of(matrices, ages=(0, 8), natural_mortality=[9, *[0.2] * 8])
    fry = release.cells("all", "index", "trawl").query("age == 1").assign(survey="fry", age=0)
    release = replace(release, at_age=pd.concat([release.at_age, fry]))

    assert_recovers(vpa.fit(resolved(release), release), truth)
    assert "The fry index sees only fish younger" in caplog.text
    with pytest.raises(OtolithError, match=r"surveys\.fry' sees only fish younger"):
        resolved(release, surveys={"fry": {"weight": 2}})


@pytest.mark.parametrize("errors", ["relative", "fixed", "added"])
def test_each_index_takes_its_own_error_and_else_the_estimated_one(rng, errors):
    sds = np.where(AGES > 1, rng.uniform(0.1, 0.8, (len(YEARS), len(AGES))), np.nan)
    release = release_of(simulate(rng)[0] | {("index_log_sd", "trawl"): sds})
    settings = resolved(release, surveys={"trawl": {"errors": errors}})

    model, parameters = tuning_model(prepare(settings, release), settings)

    found = np.exp(model.log_sds(np.full(len(parameters), np.log(0.3))))
    expected = {"relative": 0.3 * sds, "fixed": sds, "added": np.hypot(0.3, sds)}[errors]
    assert settings.has_likelihood
    assert found == pytest.approx(np.nan_to_num(expected, nan=0.3).ravel())


def test_m_by_age_and_year_block(rng):
    m = np.tile(np.linspace(0.5, 0.15, len(AGES)), (len(YEARS), 1))
    by_age = {"natural_mortality": m[0].tolist()}
    m[10:15, 3:7] = 0.7  # includes the oldest true age and not the plus group
    matrices, truth = simulate(rng, m=m)
    blocks = [{"ages": (4, 7), "years": (2000, 2004), "value": 0.7}]
    assert_recovers(fit(matrices, by_age, natural_mortality={"blocks": blocks}), truth)
    assert_recovers(fit(matrices | {("natural_mortality", None): m}), truth)


def test_only_the_chosen_survey_ages_and_years_tune(rng):
    matrices, truth = simulate(rng)
    matrices["index", "junk"] = rng.lognormal(0, 1, truth["f"].shape)
    index = matrices["index", "trawl"]
    index[:5] *= 9
    index[20] *= 9
    index[:, 0] = rng.lognormal(0, 1, len(YEARS))
    index[12, 3] = 0
    surveys = {
        "trawl": {"ages": (2, 8), "years": (1995, 2019), "exclude_years": [2010]},
        "junk": {"use": False},
    }
    with pytest.raises(otolith.OtolithError, match=r"partial_recruitment.*aged 1 in 2019"):
        fit(matrices, surveys=surveys)
    result = fit(matrices, surveys=surveys, partial_recruitment={1: 0.2})
    assert_recovers(result, truth)
    assert len(result.residuals) == 24 * 7 - 1
    assert result.warnings == ["Left out 1 zero of the trawl index."]


def test_an_age_that_is_never_caught_has_no_f(rng):
    matrices, truth = simulate(rng, selectivity=(0, 0.6, 1, 1, 1, 1, 1, 1))
    assert_recovers(fit(matrices), truth)


def test_a_zero_catch_in_the_plus_group_is_replaced_and_said(rng):
    matrices, _ = simulate(rng, index_sd=0.1)
    matrices["catch", None][20, -1] = 0
    result = fit(matrices, zero_catch_thousands=0.5)
    assert result.converged
    assert "2010 at age 8" in result.warnings[0]
    assert np.isfinite(result.series[["estimate", "log_se"]]).all(axis=None)


def test_derivatives_match_finite_differences(rng):
    release = release_of(simulate(rng, index_sd=0.3)[0])
    problem = prepare(resolved(release), release)
    point, direction = rng.normal(4, 0.5, 6), rng.normal(size=6)

    def at(step):
        return compiled_report(SumOfSquares(problem.stock, problem.indices), 6)(
            point + step * direction
        )

    for name, (_, slope) in at(0).items():
        numeric = (at(1e-5)[name][0] - at(-1e-5)[name][0]) / 2e-5
        assert np.asarray(slope @ direction) == pytest.approx(numeric, rel=1e-5, abs=1e-7), name


@pytest.mark.long
def test_standard_errors_match_the_scatter_of_repeated_surveys():
    scores = []
    for seed in range(150):
        matrices, truth = simulate(np.random.default_rng(seed), index_sd=0.2)
        result = fit(matrices)
        ssb = result.series[result.series.quantity == "ssb"].iloc[-1]
        q = result.parameters.iloc[-1]
        scores.append(
            [
                np.log(ssb.estimate / truth["ssb"][-1]) / ssb.log_se,
                (q.estimate - np.log(Q[-1])) / q.se,
            ]
        )
    # The standard deviation of 150 standard normal scores is itself uncertain by 0.06.
    assert np.std(scores, axis=0) == pytest.approx([1, 1], abs=0.18)
    assert np.mean(scores, axis=0) == pytest.approx([0, 0], abs=0.25)


def test_an_index_with_no_trend_to_follow_is_not_called_converged(rng):
    matrices, truth = simulate(rng)
    matrices["index", "trawl"] = np.ones_like(truth["f"]) * np.exp(0.5 * np.arange(30))[:, None]
    result = fit(matrices)
    assert not result.converged
    assert result.status.startswith("on a bound: survivors at age")
    assert result.series.log_se.isna().all()


@pytest.mark.parametrize(
    ("quantity", "message"),
    [("catch", "missing or negative for 1995 at age 3"), ("maturity", "No year can have an SSB")],
)
def test_missing_cells_are_named(rng, quantity, message):
    matrices, _ = simulate(rng)
    values = matrices[quantity, None] = matrices[quantity, None] * 1.0
    values[5 if quantity == "catch" else slice(None), 2] = np.nan
    with pytest.raises(otolith.OtolithError, match=message):
        fit(matrices)


def test_what_the_release_lacks_is_named(rng):
    matrices, _ = simulate(rng)
    with pytest.raises(otolith.OtolithError, match="catch at age, survey index at age, maturity"):
        fit({("stock_weight", None): matrices["stock_weight", None]})
    with pytest.raises(otolith.OtolithError, match="natural_mortality is missing"):
        fit(matrices, {"natural_mortality": None})
    with pytest.raises(otolith.OtolithError, match="overflow"):
        fit(matrices | {("natural_mortality", None): np.full((30, 8), 200)})
    with pytest.raises(otolith.OtolithError, match="'trawl' has no timing"):
        fit(matrices, {"surveys": {}})
