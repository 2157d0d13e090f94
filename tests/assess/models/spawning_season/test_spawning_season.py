"""The spawning season against the printed table, dense algebra and a simulated truth."""

from types import SimpleNamespace

import numpy as np
import pandas as pd
import pytest
from scipy import stats
from scipy.special import expit

from assess.inference.arrays import leaves, values_of, with_leaves
from assess.inference.kernels import Window
from assess.models.spawning_season.curves import daily_share, day_of
from assess.models.spawning_season.fitting import prepare, sample_rows
from assess.report.eggs import add_season
from assess.report.language import Language
from assess.report.page import Page
from tests.assess.gradients import assert_gradient_matches
from tests.assess.report.pages import chart_rows
from tests.assess.simulated.cod import fitted, resolved
from tests.assess.simulated.mackerel import release_of, share, simulate_gonads, simulate_tows
from warehouse.errors import OtolithError
from warehouse.resources import EXAMPLES

YEARS = np.arange(1979, 2023)
MODEL = "spawning-season"


def season(fish, text=""):
    return fitted(
        release_of(gonads=fish, egg_tows=simulate_tows(0, YEARS, missed=0)[0]), text, MODEL
    )


def series(result, quantity):
    return result.series[result.series.quantity == quantity].set_index("year")


def test_the_printed_curves_give_the_printed_shares_and_days():
    table = pd.read_csv(EXAMPLES / "mackerel" / "published_spawning_season.csv")
    assert len(table) == 45
    found = daily_share(table.median_day, table.xmid, -table.scal)
    np.testing.assert_allclose(found, table.proportion_spawned, rtol=0.01)
    for part, column in ((0.025, "day_2.5pct"), (0.15, "day_15pct"), (0.975, "day_97.5pct")):
        # The table has the ends of whole days within the season, from parameters with one decimal.
        day = day_of(part, table.xmid, -table.scal) - 0.5
        inward = np.ceil(day) if part < 0.5 else np.floor(day)
        np.testing.assert_allclose(inward, table[column], atol=1)


def test_the_density_is_that_of_every_fish_with_its_sample_s_effect():
    fish = simulate_gonads(0, YEARS)[0]
    fish = pd.concat([fish.iloc[:1].assign(count=2.0), fish.iloc[1:]]).drop(index=range(40, 74))
    release = release_of(gonads=fish)
    settings = resolved(release, "", MODEL)
    problem = prepare(settings, sample_rows(settings, release))
    data = [x.rows[0] if hasattr(x, "rows") else values_of(x) for x in leaves(problem.model)]
    parameters = problem.parameters.column("start")
    parameters[-2:] = np.log([2.5, 0.7])
    window = Window(np.array([np.log(14), 8.4, np.log(8)]), None, None)

    ours = with_leaves(problem.model, data).own_cost(window, parameters)

    one = fish[fish.year == YEARS[0]]
    one = one.loc[one.index.repeat(one["count"])]
    same = one.sample_id.to_numpy()[:, None] == one.sample_id.to_numpy()
    mean = 14 / (1 + np.exp((168 - one.day) / -8))
    exact = stats.multivariate_normal(mean, 2.5**2 * np.eye(len(one)) + 0.7**2 * same)
    assert ours == pytest.approx(-exact.logpdf(one.gonad_index), rel=1e-10)
    assert_gradient_matches(problem)


@pytest.mark.long
def test_intervals_cover_the_true_shares_and_peaks():
    covered, errors = [], []
    for seed in range(30):
        fish, truth = simulate_gonads(seed, YEARS)
        result = season(fish)
        days = series(result, "survey_day").estimate
        assert (days == 171).all()
        true = {
            "daily_share": [share(171, *curve) for curve in truth.to_numpy()],
            "peak_day": truth.peak,
            "season_days": 2 * np.log(39) * truth.scale,
        }
        rows = {name: series(result, name) for name in true}
        covered.append(
            [((rows[n].lower < true[n]) & (true[n] < rows[n].upper)).mean() for n in true]
        )
        errors.append(np.log(rows["daily_share"].estimate / true["daily_share"]).mean())
    assert np.mean(covered, axis=0) == pytest.approx([0.95] * 3, abs=0.04)
    assert abs(np.mean(errors)) < 0.02


def test_late_samples_a_mistimed_survey_and_odd_stages_are_flagged():
    fish, truth = simulate_gonads(1, YEARS)
    fish = fish[fish.year != 1995]
    fish.loc[fish.year == 1999, "is_spawning"] = fish.day > 200
    whole = season(fish)
    result = season(fish, "from_day = { 2010 = 195 }\nsurvey_day = { 2006 = 215 }")
    raised = result.flags[result.flags.is_raised].groupby("name").year.agg(set)
    assert raised.unsampled_season == {1995, 2010}
    assert 1999 in raised.spawning_stage and len(raised.spawning_stage) < 4
    assert 2006 in raised.mistimed_survey
    errors = [series(each, "peak_day").log_se for each in (whole, result)]
    assert errors[1][2010] > 2 * errors[0][2010]
    assert series(result, "daily_share").estimate[2006] == pytest.approx(
        share(215, *truth.loc[2006]), abs=0.002
    )
    assert any("1995, 2010" in warning for warning in result.warnings)


def test_one_year_alone_can_be_fitted():
    fish, truth = simulate_gonads(2, YEARS[:1])
    result = fitted(release_of(gonads=fish), "survey_day = { 1979 = 170 }", MODEL)
    assert result.converged
    assert series(result, "peak_day").estimate[1979] == pytest.approx(truth.peak[1979], abs=3)


@pytest.mark.parametrize(
    ("change", "text", "message"),
    [
        (lambda fish: fish.iloc[:0], "", r"\[spawning_season\]"),
        (lambda fish: fish.assign(day=170), "", "at least 4 days"),
        (lambda fish: fish.assign(day=400 - fish.day), "", "does not fall"),
        (lambda fish: fish, "years = [1970, 1980]", "the years that have gonads"),
        (lambda fish: fish, "survey_day = { 1800 = 170 }", "outside the years"),
        (lambda fish: fish, "survey = 'eggs'", "no egg tows"),
    ],
)
def test_what_cannot_be_fitted_gets_a_message(change, text, message):
    with pytest.raises(OtolithError, match=message):
        fitted(release_of(gonads=change(simulate_gonads(0, YEARS[:3])[0])), text, MODEL)


@pytest.mark.long
def test_a_floor_mends_the_daily_share_where_spent_fish_keep_some_gonad():
    fish, truth = simulate_gonads(0, YEARS)
    clean = season(fish)
    fish["gonad_index"] += expit(
        (fish.day - fish.year.map(truth.peak)) / fish.year.map(truth.scale)
    )
    true = [share(171, *curve) for curve in truth.to_numpy()]
    texts = ("", "floor = false", "floor = true", "floor = 1")
    plain, kept, estimated, given = results = [season(fish, text) for text in texts]

    bias = [np.median(series(x, "daily_share").estimate / true) - 1 for x in results]

    # The same fish with no floor show what is only noise.
    noise = np.median(series(clean, "daily_share").estimate / true) - 1
    assert bias[0] == bias[1] == pytest.approx(noise - 0.26, abs=0.04)
    assert bias[2:] == pytest.approx([noise, noise], abs=0.04)
    floor = estimated.parameters.query("name == 'gonad_floor'")
    assert floor.estimate.item() == pytest.approx(1, abs=2 * floor.se.item())
    for result in (plain, estimated, given):
        add_season(page := Page("", Language("en")), SimpleNamespace(run=result))
        drawn = chart_rows(page, "The last years").groupby("year").curve.last()
        assert drawn.median() == pytest.approx(0 if result is plain else 1, abs=0.2)
    is_told = ["floor = true" in " ".join(x.warnings) for x in (plain, kept, given, clean)]
    assert is_told == [True, False, False, False]
    with pytest.raises(OtolithError, match="over half of the ripe fish's index"):
        season(fish, "floor = 10")
