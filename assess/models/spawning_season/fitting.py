"""Putting the spawning-season model together from a release, and fitting it."""

from dataclasses import replace

import numpy as np
import pandas as pd
from scipy.optimize import least_squares
from scipy.special import expit

from assess.inference.arrays import ByBlock, Floats, by_block
from assess.inference.densities import NormalErrors
from assess.inference.mixed import MixedProblem, States, fit_mixed
from assess.inference.parameters import Parameters
from assess.inputs import Release, every, inside
from assess.models.parts.settings import SettingError, updated
from assess.models.spawning_season.model import DAYS, Season
from assess.models.spawning_season.settings import Settings
from assess.models.spawning_season.tables import result_of
from assess.result import Label, Result
from warehouse.errors import OtolithError

PARTS = ("plateau", "peak", "scale")
_STATE_NAMES = (
    "the gonad index before spawning",
    "the day of peak spawning",
    "the season's spread",
)
STARTING_SD, STARTING_MEMORY = 0.2, 0.3
FEWEST_DAYS = 4
# With fewer years, a correlation between them cannot be told from their mean.
FEWEST_YEARS_FOR_MEMORY = 8
LARGEST_MEMORY = 0.98
# A gain in the log likelihood from one parameter, and a relative change in the daily share.
CLEARLY_BETTER, NOTABLE_CHANGE = 3.3, 0.03


def fit(settings: Settings, release: Release) -> Result:
    """Estimate the parameters by maximum marginal likelihood."""
    samples = sample_rows(settings, release)
    result = _fitted(settings, samples, release)
    is_open = settings.floor is None and result.converged
    if is_open and _pooled_floor(samples, _pooled_curve(samples)[0]) > 0:
        floored = _fitted(updated(settings, floor=True), samples, release)
        result = replace(result, warnings=[*result.warnings, *_floor_warning(result, floored)])
    return result


def _floor_warning(plain: Result, floored: Result) -> list[str]:
    """A warning if a curve with a floor fits clearly better, and gives another season."""
    if not floored.converged or plain.objective - floored.objective < CLEARLY_BETTER:
        return []
    name = "daily_share" if (plain.series.quantity == "daily_share").any() else "season_days"
    own, other = (x.series[x.series.quantity == name].set_index("year") for x in (plain, floored))
    change = own.estimate / other.estimate - 1
    if change.abs().median() < NOTABLE_CHANGE:
        return []
    floor = floored.parameters.estimate[floored.parameters.name == "gonad_floor"].item()
    return [
        f"The gonad index of spent fish levels off at {floor:.2g}%, and the curve falls to zero. "
        f"So the {name} is {change.median():+.0%} off in the median year, and up to "
        f"{change.iloc[int(change.abs().argmax())]:+.0%}. Set `floor = true`, or `floor = false` "
        "to keep this curve."
    ]


def _fitted(settings: Settings, samples: pd.DataFrame, release: Release) -> Result:
    problem = prepare(settings, samples)
    found = fit_mixed(problem, settings.max_evaluations)
    return result_of(found, problem.parameters, samples, settings, release)


def sample_rows(settings: Settings, release: Release) -> pd.DataFrame:
    """Each gonad sample's sufficient statistics, and as `place` its index within its year."""
    fish = release.records["gonads"]
    is_fitted = (fish.component == settings.component) & inside(
        fish.year.to_numpy(), settings.years
    )
    fish = fish[is_fitted & ~(fish.day < fish.year.map(settings.from_day).astype(float))]
    if fish.day.nunique() < FEWEST_DAYS:
        raise OtolithError(
            f"A spawning season needs samples from at least {FEWEST_DAYS} days of the year, and "
            f"{release} has {fish.day.nunique()}."
        )
    keys, count = [fish.year, fish.day, fish.sample_id], fish["count"]
    total = count.groupby(keys).transform("sum")
    mean = (count * fish.gonad_index).groupby(keys).transform("sum") / total
    parts = {
        "fish": count,
        "observed": count * fish.gonad_index / total,
        "squares": count * (fish.gonad_index - mean) ** 2,
        "spawning": count * fish.is_spawning.astype("Float64").fillna(0).astype(float) / total,
    }
    samples = pd.DataFrame(parts).groupby(keys).sum().reset_index()
    return samples.assign(place=samples.groupby("year").cumcount())


def prepare(settings: Settings, samples: pd.DataFrame) -> MixedProblem:
    """The model, with every year starting at the curve of all years together."""
    years, parameters = every(settings.years), Parameters()

    def by_sample(column: str) -> ByBlock:
        values = np.zeros((len(years), samples.place.max() + 1))
        values[samples.year - years[0], samples.place] = samples[column]
        return by_block(values)

    pooled, spread = _pooled_curve(samples)
    sampled_years, limit = samples.year.nunique(), np.arctanh(LARGEST_MEMORY)
    memory_bounds = (-limit, limit) if sampled_years >= FEWEST_YEARS_FOR_MEMORY else (0, 0)
    names = ("mean_log_plateau", "mean_peak_in_20_days", "mean_log_scale")
    means = [parameters.add(Label(name), start) for name, start in zip(names, pooled, strict=True)]
    memories = [
        parameters.add(Label(f"atanh_rho_{part}"), STARTING_MEMORY, memory_bounds, is_spread=True)
        for part in PARTS
    ]
    sds = [parameters.add_sd(Label(f"log_sd_{part}"), STARTING_SD) for part in PARTS]
    freedom = (samples.fish - 1).clip(lower=0).sum()
    fish_sd = np.sqrt(samples.squares.sum() / freedom) if samples.squares.any() else spread
    fish_place, sample_place = parameters.add_sd(Label("log_sd_fish"), fish_sd), None
    if settings.sample_effects and samples.squares.any():
        sample_place = np.array(parameters.add_sd(Label("log_sd_sample"), spread / 2))
    floor_place, plateau = None, float(np.exp(pooled[0]))
    if settings.floor is True:
        start = max(_pooled_floor(samples, pooled), plateau / 50)
        floor_place = np.array(parameters.add(Label("gonad_floor"), start, (0, plateau / 2)))
    elif floor := settings.floor:
        if floor > plateau / 2:
            raise SettingError("floor", f"is over half of the ripe fish's index, {plateau:.2g}%.")
        floor_place = np.array(parameters.add(Label("gonad_floor"), floor, (floor, floor)))
    model = Season(
        day=by_sample("day"),
        fish=by_sample("fish"),
        mean_index=by_sample("observed"),
        squares=by_sample("squares"),
        continues=by_block(years > years[0]),
        mean_place=np.array(means),
        memory_place=np.array(memories),
        deviations=NormalErrors.of(np.full((len(years), len(PARTS)), True), np.array(sds)),
        fish_sd_place=np.array(fish_place),
        sample_sd_place=sample_place,
        floor_place=floor_place,
    )
    states = States(
        np.tile(pooled, (len(years), 1)), list(_STATE_NAMES), list(map(str, years)), len(PARTS)
    )
    return MixedProblem(model, parameters, states)


def _pooled_floor(samples: pd.DataFrame, pooled: Floats) -> float:
    """The floor of one curve for all years, by least squares from `pooled`. It may be negative."""
    day, index = samples.day.to_numpy(dtype=float), samples.observed.to_numpy(dtype=float)

    def residuals(x: Floats) -> Floats:
        left: Floats = expit((DAYS * x[1] - day) / np.exp(x[2]))
        return np.asarray(index - np.exp(x[0]) * left - x[3] * (1 - left))

    return float(least_squares(residuals, [*pooled, 0]).x[3])


def _pooled_curve(samples: pd.DataFrame) -> tuple[Floats, float]:
    """One curve for all years by least squares: its states, and the residual sd."""
    day, index = samples.day.to_numpy(dtype=float), np.asarray(samples.observed, dtype=np.float64)

    def residuals(states: Floats) -> Floats:
        left: Floats = expit((DAYS * states[1] - day) / np.exp(states[2]))
        return index - float(np.exp(states[0])) * left

    lower, upper = [-7, 1 / DAYS, 0], [np.log(100), 366 / DAYS, np.log(100)]
    top = np.log(np.clip(np.quantile(index, 0.9), 0.01, 99))
    tries = (
        least_squares(
            residuals, np.clip([top, peak / DAYS, 2], lower, upper), bounds=(lower, upper)
        )
        for peak in np.quantile(day, [0.1, 0.3, 0.5, 0.7, 0.9])
    )
    best = min(tries, key=lambda found: found.cost)
    if np.corrcoef(day, index + 1e-12 * day)[0, 1] >= 0:
        raise OtolithError(
            "The gonad index does not fall through the year, so it shows no spawning season. "
            "Choose only stages from ripe to spent in the stock file's [spawning_season]."
        )
    return best.x, max(float(best.fun.std()), 0.01)
