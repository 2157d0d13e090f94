"""The errors of inputs that a model takes as known, against hand calculations and real refits."""

from dataclasses import replace
from functools import cache

import numpy as np
import pandas as pd
import pytest

import otolith
from assess.advice.population_draws import PopulationDraws
from assess.models import find_model
from assess.models.fits.start import Start
from assess.studies.refits.recipes import Job, Recipe
from assess.studies.refits.restored_run import RestoredRun
from tests.assess.simulated.cod import resolved
from tests.assess.simulated.sampled import correlations, with_errors
from tests.assess.simulated.small_stock import small_release
from tests.assess.stored import stored_run
from tests.assess.studies.stocks import STOCKS, scaled

SD = 0.1


@cache
def stock(name):
    make, model, text = STOCKS[name]
    release = make()
    settings = resolved(release, text, model)
    return find_model(model), settings, release, find_model(model).solve(settings, release)


def log_se(result, quantity="ssb"):
    rows = result.series[result.series.quantity == quantity]
    return rows.set_index("year").log_se.fillna(0)


def added_variance(name, release, quantity="ssb"):
    model, settings, _, plain = stock(name)
    result = model.input_errors(settings, release, plain).result_of(plain)
    assert result.series.estimate.equals(plain.result.series.estimate)
    return log_se(result, quantity) ** 2 - log_se(plain.result, quantity) ** 2


def test_weights_and_maturity_widen_the_ssb_of_a_vpa_by_their_shares_of_it():
    _, _, release, plain = stock("vpa")
    years, ages = plain.layout.years, release.ages
    weight, maturity = (release.matrix("all", x, years) for x in ("stock_weight", "maturity"))
    f, m, numbers = (
        plain.result.matrix(x, "all", years, ages) for x in ("f", "natural_mortality", "numbers")
    )
    before = release.stock.f_before_spawning * f + release.stock.m_before_spawning * m
    spawners = numbers * np.exp(-before) * weight * maturity
    shares = spawners / spawners.sum(axis=1, keepdims=True)
    by_weight, by_logit = shares * SD, shares * (1 - maturity) * 0.4
    expected = sum(
        np.einsum("ya,ab,yb->y", each, correlations(len(ages), rho), each)
        for each, rho in ((by_weight, 0.6), (by_logit, -0.3))
    )
    sampled = with_errors(with_errors(release, "stock_weight", SD, 0.6), "maturity", 0.4, -0.3)
    assert added_variance("vpa", sampled).to_numpy() == pytest.approx(expected, rel=1e-4)
    assert added_variance("vpa", sampled, "fbar").abs().max() < 1e-12


@pytest.mark.parametrize(
    ("name", "quantity"),
    [
        ("vpa", "catch"),
        pytest.param("qvpa", "catch", marks=pytest.mark.long),
        pytest.param("sca", "catch_weight", marks=pytest.mark.long),
        pytest.param("state-space", "stock_weight", marks=pytest.mark.long),
    ],
)
def test_an_input_that_moves_the_fit_adds_what_refits_say(name, quantity):
    """One year's cells have a common error, so its effect is that of scaling them all."""
    model, settings, release, plain = stock(name)
    year = int(plain.layout.years[-4])
    where = f"quantity == '{quantity}' and year == {year}"
    up, down = (
        model.solve(settings, scaled(release, np.exp(step), where), Start(plain.result)).result
        for step in (0.01, -0.01)
    )
    sampled = with_errors(release, quantity, SD, 1.0, years=[year])
    # The responses of a mixed model leave out the Laplace approximation's determinant.
    within = 0.04 if name == "state-space" else 0.01
    for series in ("ssb", "fbar"):
        effect = np.log(up.by_year(series, "all") / down.by_year(series, "all")) / 0.02 * SD
        found = np.sqrt(added_variance(name, sampled, series).clip(lower=0))
        assert effect.drop(year).abs().max() > 1e-3
        assert found.to_numpy() == pytest.approx(effect.abs(), abs=within * effect.abs().max())


def test_the_errors_of_rivard_weights_follow_those_of_the_stock_weights():
    model, settings, release, plain = stock("vpa")
    years = plain.layout.years

    def with_rivard(data):
        weight = data.matrix("all", "stock_weight", years)
        rivard = weight.copy()
        rivard[:, 1:-1] = np.sqrt(weight[:, 1:-1] * np.vstack([weight[:1], weight[:-1]])[:, :-2])
        last = np.sqrt(weight[-1, 0] * weight[-1, 1])
        rivard[:, 0] = weight[:, 0] ** 2 / np.append(rivard[1:, 1], last)
        rows = data.cells("all", "stock_weight").sort_values(["year", "age"])
        rows = rows.assign(quantity="rivard_weight", value=rivard.ravel())
        return replace(data, at_age=pd.concat([data.at_age, rows], ignore_index=True))

    settings = settings.model_copy(update={"ssb_weights": "rivard"})
    for year in years[[0, 5, -1]].tolist():
        where = f"quantity == 'stock_weight' and year == {year}"
        base, moved = (
            model.solve(settings, with_rivard(scaled(release, factor, where))).result
            for factor in (1, np.exp(1e-4))
        )
        sampled = with_rivard(with_errors(release, "stock_weight", SD, 1.0, years=[year]))
        result = model.fit(settings, sampled)
        effect = np.log(moved.by_year("biomass", "all") / base.by_year("biomass", "all")) / 1e-4
        added = log_se(result, "biomass") ** 2 - log_se(base, "biomass") ** 2
        assert added.to_numpy() == pytest.approx((effect * SD) ** 2, abs=2e-6)


def test_a_survey_fitted_as_independent_adds_what_its_ages_share():
    model, settings, release, plain = stock("vpa")
    year, ages = int(plain.layout.years[-1]), len(release.ages)
    where = f"quantity == 'index' and survey == 'net' and year == {year}"
    moved = model.solve(settings, scaled(release, np.exp(1e-4), where)).result
    effect = np.log(moved.by_year("ssb", "all") / plain.result.by_year("ssb", "all")) / 1e-4
    sampled = with_errors(release, "index", SD, 1.0, survey="net", years=[year])
    # Independent errors of this sd already hold one part in `ages` of a common one.
    expected = (effect * SD) ** 2 * (1 - 1 / ages)
    assert added_variance("vpa", sampled).to_numpy() == pytest.approx(expected, rel=2e-3, abs=1e-12)
    declined = resolved(sampled, 'surveys.net.errors = "estimated"', "vpa")
    assert log_se(model.fit(declined, sampled)).to_numpy() == pytest.approx(log_se(plain.result))


def test_draws_have_the_spread_of_the_intervals():
    model, settings, release, plain = stock("vpa")
    sampled = with_errors(with_errors(release, "catch", 0.2, -0.2), "stock_weight", SD, 0.6)
    expected = np.sqrt(added_variance("vpa", sampled))
    density = model.density(settings, sampled, plain.result)
    at_the_mode = np.tile(plain.point, (4000, 1))
    drawn = density.around(plain.point)[1](at_the_mode, np.random.default_rng(1))["ssb"]
    assert np.log(drawn).std(axis=0) == pytest.approx(expected, rel=0.05)


def test_the_variance_is_split_among_the_sources_as_their_errors_pass_it_on():
    model, settings, release, plain = stock("vpa")
    sampled = with_errors(with_errors(release, "catch", SD), "index", 0.15, survey="net")
    result = model.fit(settings, sampled)
    rows = result.variance_sources.fillna({"survey": ""}).set_index(["source", "survey"])
    assert set(rows.index) == {("catch", ""), ("index", "net"), ("index", "trawl")}
    assert set(rows.year) == {plain.layout.years[-1]}
    assert rows.variance.sum() == pytest.approx(log_se(result).iloc[-1] ** 2)
    assert rows.share.to_numpy() == pytest.approx(rows.variance / rows.variance.sum())
    # By the slopes of `influence`, which come from the other direction of differentiation.
    arrays = zip(model.dated_data(settings, release, result), plain.data_slopes(), strict=False)
    (catch, by_catch), (_, by_index) = ((x.values, dx) for x, dx in arrays if x.years is not None)
    of_catch = ((catch * by_catch * SD) ** 2).sum()
    assert rows.loc[("catch", ""), ["variance", "sampling_variance"]].tolist() == pytest.approx(
        [of_catch] * 2, rel=1e-4
    )
    squares = pd.Series(by_index**2).groupby(plain.problem.observations.survey).sum()
    own = rows.loc["index"]
    assert (own.variance / own.variance.sum())[squares.index].to_numpy() == pytest.approx(
        squares / squares.sum(), abs=0.02
    )
    assert own.sampling_variance["net"] == pytest.approx(squares["net"] * 0.15**2, rel=1e-4)
    assert np.isnan(own.sampling_variance["trawl"])


@pytest.mark.long
@pytest.mark.parametrize("name", ["qvpa", "sca", "state-space"])
def test_every_model_splits_its_whole_variance(name):
    model, settings, release, plain = stock(name)
    rows = model.input_errors(settings, release, plain).result_of(plain).variance_sources
    assert rows.variance.sum() == pytest.approx(log_se(plain.result).iloc[-1] ** 2)
    assert {"index", "process_and_priors"} <= set(rows.source)
    assert rows.sampling_variance.isna().all()


@pytest.mark.long
def test_a_stored_run_keeps_its_errors_in_its_draws_and_peels(new_warehouse):
    release = with_errors(stock("vpa")[2], "catch", 0.2, -0.2)
    db, release = new_warehouse(), with_errors(release, "stock_weight", SD, 0.6)
    run = stored_run(db, release, "vpa")
    assert otolith.reproduce(run.run_id, db=db).reproduced.all()
    assert set(otolith.read_run(run.run_id, db=db).variance_sources.source) >= {"catch", "index"}
    drawn = PopulationDraws.read(run.run_id, 4000, 1, db).values["ssb"][..., 0]
    assert drawn[0] == pytest.approx(run.by_year("ssb", "all"))
    assert np.log(drawn[1:]).std(axis=0) == pytest.approx(log_se(run), rel=0.05)
    peel = Job(RestoredRun.read(run.run_id, db)).refit(Recipe(kind="peel", label="", peel=1))
    assert log_se(peel).iloc[:5].to_numpy() == pytest.approx(log_se(run).iloc[:5], rel=0.05)


@pytest.mark.long
def test_a_catch_that_stands_in_for_the_landings_has_its_error():
    release = small_release(without=("landings", "landings_lower", "landings_upper"))
    cells = release.at_age
    cells.loc[(cells.quantity == "catch") & (cells.year < 2016) & cells.value.isna(), "value"] = 50
    text = "years = [2001, 2015]\nsurveys = { larvae.use = false, eggs.use = false }"
    model, settings = find_model("sca"), resolved(release, text, "sca")
    plain = model.solve(settings, release).result
    moved = scaled(release, np.exp(1e-3), "quantity == 'catch' and year == 2012")
    refit = model.solve(settings, moved, Start(plain)).result
    effect = np.log(refit.by_year("fbar", "all") / plain.by_year("fbar", "all")) / 1e-3 * SD
    result = model.fit(settings, with_errors(release, "catch", SD, 1.0, years=[2012]))
    added = log_se(result, "fbar") ** 2 - log_se(plain, "fbar") ** 2
    assert effect[2012] > SD / 2
    assert added.to_numpy() == pytest.approx(effect**2, abs=1e-4)
