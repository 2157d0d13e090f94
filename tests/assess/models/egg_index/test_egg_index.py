"""The egg index on simulated surveys, against hand calculations and the truth."""

from dataclasses import replace

import numpy as np
import pandas as pd
import pytest
from scipy.special import k1

from assess.models import egg_index
from assess.models.egg_index.grid import StationGrid
from assess.models.egg_index.model import matern
from assess.models.egg_index.predicting import prepare
from tests.assess.gradients import assert_gradient_matches
from tests.assess.simulated.cod import fitted, resolved
from tests.assess.simulated.mackerel import (
    AREA_KM2,
    release_of,
    share,
    simulate_gonads,
    simulate_tows,
)
from warehouse.errors import OtolithError

YEARS = np.arange(2001, 2013)
GIVEN = "daily_share = { 2001 = 0.02 }\n"
M2 = AREA_KM2 * 1e6


def tows_of(seed=0, missed=3):
    return simulate_tows(seed, YEARS, rows=4, columns=6, missed=missed)


@pytest.fixture(scope="module")
def season():
    fish, _ = simulate_gonads(0, YEARS)
    return fitted(release_of(gonads=fish, egg_tows=tows_of()[0]), "", "spawning-season")


def index(tows, text=GIVEN, season=None):
    release = replace(release_of(egg_tows=tows), runs={"season_run": season} if season else {})
    text = text if "cross_validation" in text else f"cross_validation = false\n{text}"
    return egg_index.fit(resolved(release, text, "egg-index"), release)


def series(result, quantity="daily_eggs_per_m2"):
    return result.series[result.series.quantity == quantity].set_index("year")


def test_the_field_s_correlation_is_the_bessel_function_s():
    distance = np.geomspace(0.01, 3000, 50)
    x = np.sqrt(8) * distance / 150
    np.testing.assert_allclose(matern(distance, 150.0), x * k1(x), atol=1e-9)


@pytest.mark.parametrize("is_presence", [True, False])
def test_the_gradient_matches_differences(is_presence):
    release = release_of(egg_tows=tows_of()[0])
    settings = resolved(release, GIVEN, "egg-index")
    grid = StationGrid.of(settings, release, [])
    assert_gradient_matches(prepare(grid, grid.daily_eggs >= 0, settings, is_presence=is_presence))


def test_only_missed_stations_are_filled_and_those_with_no_egg_ever_stay_near_zero():
    tows = tows_of()[0]
    result = index(tows[(tows.station != "0.0") | (tows.year > 2001)])
    stations = result.stations
    towed = tows.set_index(["year", "station"]).eggs_per_m2 / 2
    seen = stations.dropna(subset="observed").set_index(["year", "station"]).observed
    np.testing.assert_allclose(seen, towed[seen.index])
    means = stations.observed.fillna(stations.predicted).groupby(stations.year).mean()
    np.testing.assert_allclose(series(result).estimate, means)
    assert series(result, "total_eggs").estimate.to_dict() == {
        2001: pytest.approx(means[2001] * M2 / 0.02)
    }
    assert stations.query("year == 2001 and station == '0.0'").presence.item() < 0.25
    assert any("no daily share for 2002-2012" in warning for warning in result.warnings)


def test_filling_beats_the_plain_mean_where_poor_stations_are_skipped_and_intervals_cover():
    errors, covered = [], []
    for seed in range(6):
        tows, truth = tows_of(seed, missed=0)
        poorest = tows[tows.year % 2 == 1].groupby("station").eggs_per_m2.mean().nsmallest(8).index
        kept = tows[~(tows.station.isin(poorest) & (tows.year % 2 == 0))]
        rows, whole = series(index(kept)), tows.groupby("year").eggs_per_m2.mean() / 2
        plain = kept.groupby("year").eggs_per_m2.mean() / 2
        errors.append(
            [((each - whole) / truth).iloc[1::2].mean() for each in (rows.estimate, plain)]
        )
        covered.append(((rows.lower < truth) & (truth < rows.upper)).mean())
    ours, plain = np.mean(errors, axis=0)
    # The model shrinks poor stations towards the rest, so a little of the bias stays.
    assert abs(ours) < plain / 3
    assert np.mean(covered) > 0.85


def test_the_cross_validation_predicts_stations_that_it_never_saw():
    result = index(tows_of(missed=0)[0], GIVEN + "cross_validation = true")
    out = result.stations.dropna(subset="held_out")
    assert len(out) == 4 * len(YEARS) and (out.held_out != out.predicted).all()
    assert out.held_out.corr(out.observed, method="spearman") > 0.5
    assert result.figure("cross_validation_ratio") == pytest.approx(
        out.observed.sum() / out.held_out.sum()
    )


def test_the_total_takes_the_season_s_share_and_its_error(season):
    result = index(tows_of()[0], "", season)
    total, daily, own = (
        series(result, name) for name in ("total_eggs", "daily_eggs", "daily_share")
    )
    pd.testing.assert_frame_equal(own, series(season, "daily_share"), check_like=True)
    np.testing.assert_allclose(total.estimate, daily.estimate / own.estimate)
    np.testing.assert_allclose(total.log_se, np.hypot(daily.log_se, own.log_se), rtol=0.03)


def test_a_share_for_each_station_s_day(season):
    tows = tows_of(missed=0)[0]
    one = tows[tows.year == 2005]
    curve = season.parameters.query("year == 2005").set_index("name").estimate
    shares = share(one.date.dt.day_of_year, curve.peak_day, np.exp(curve.log_scale))
    total = series(index(tows, "share_day = 'station'", season), "total_eggs").estimate[2005]
    assert total == pytest.approx((one.eggs_per_m2 / 2 / shares).mean() * M2)


def test_distrusted_tows_are_filled_as_if_missed():
    tows = tows_of(missed=0)[0]
    tows["depth_m"] += np.random.default_rng(0).normal(size=len(tows))
    rows = tows.index[(tows.eggs_per_m2 > 0) & (tows.year == 2001)][:4]
    plain = series(index(tows.drop(index=rows))).estimate
    tows.loc[rows[0], "volume_m3"], tows.loc[rows[1], "duration_s"] = 70, 1800
    tows.loc[rows[2], "depth_m"] = 25
    text = f"""least_volume_m3 = 80
        least_m3_per_minute = 10
        depth_reference_years = [2002, 2012]
        exclude = [{{ year = 2001, station = "{tows.station[rows[3]]}" }}]"""
    np.testing.assert_allclose(series(index(tows, GIVEN + text)).estimate, plain, rtol=1e-6)


def test_a_tow_with_eggs_and_no_temperature_still_counts_as_having_some():
    tows = tows_of(missed=0)[0]
    is_cold = (tows.station == "0.0") & (tows.year == 2001)
    tows.loc[is_cold, ["eggs_per_m2", "lockwood_hours"]] = 5, np.nan
    cold, missed = (index(each).stations.iloc[0] for each in (tows, tows[~is_cold]))
    assert np.isnan(cold.observed) and cold.predicted > 3 * missed.predicted


def test_the_other_incubation_and_the_predicted_grid():
    tows = tows_of()[0]
    base = series(index(tows)).estimate
    np.testing.assert_allclose(
        series(index(tows, GIVEN + "incubation = 'mendiola'")).estimate, 1.2 * base, rtol=1e-4
    )
    smooth = index(tows, GIVEN + "predict = 'all'")
    np.testing.assert_allclose(
        series(smooth).estimate, smooth.stations.groupby("year").predicted.mean()
    )


def test_a_second_pass_has_its_own_day_and_needs_enough_stations(season):
    first = tows_of(missed=0)[0]
    first = first[first.year <= 2010]
    second = first[first.year >= 2009].assign(
        **{"pass": 2}, eggs_per_m2=lambda t: t.eggs_per_m2 / 4
    )
    second = second.assign(date=second.date + pd.Timedelta(days=40)).iloc[:-15]
    result = index(pd.concat([first, second]), "survey_pass = 2", season)
    assert series(result).estimate.to_dict() == {
        2009: pytest.approx(first[first.year == 2009].eggs_per_m2.mean() / 8)
    }
    assert result.flags.query("name == 'mistimed_survey'").is_raised.all()
    assert any("no index for 2010" in warning for warning in result.warnings)


def test_a_year_with_too_few_larvae_for_its_season_is_flagged(season):
    tows = tows_of()[0]
    noise = pd.Series(np.random.default_rng(1).normal(0, 0.1, len(YEARS)), YEARS)
    larval = np.exp(3 * series(season, "spawned_before_survey").estimate - 4 + noise)
    larval[2007] /= 5
    odds = tows.year.map(larval / (1 - larval))
    flags = index(tows.assign(larvae_per_m2=tows.eggs_per_m2 * odds), "", season).flags
    lowest = flags.query("name == 'larvae'").sort_values("value").iloc[0]
    assert lowest.year == 2007 and lowest.is_raised
    assert flags.query("name == 'larvae'").is_raised.sum() <= 2


@pytest.mark.parametrize(
    ("change", "text", "message"),
    [
        (lambda tows: tows.assign(eggs_per_m2=0.0), GIVEN, "5 tows that had eggs"),
        (lambda tows: tows.assign(station=tows.index.astype(str)), GIVEN, "keep their names"),
        (lambda tows: tows.assign(lockwood_hours=np.nan), GIVEN, "Every year has results from"),
        (lambda tows: tows, GIVEN + "survey = 'egg'", "Did you mean 'eggs'"),
        (lambda tows: tows, GIVEN + "survey_pass = 2", "no tow is of that pass"),
        (lambda tows: tows, GIVEN + "exclude = [{ station = 9.9 }]", "station '9.9'"),
        (lambda tows: tows, "daily_share = { 1990 = 0.02 }", "a year with no tows"),
    ],
)
def test_what_cannot_be_fitted_gets_a_message(change, text, message):
    with pytest.raises(OtolithError, match=message):
        index(change(tows_of()[0]), text)
