"""Shrinking a VPA's youngest cohorts toward the recent geometric mean, by their precision."""

from dataclasses import dataclass, field
from itertools import product
from typing import NamedTuple

import numpy as np
import pandas as pd

from assess.advice.population_draws import PopulationDraws, log_change
from assess.advice.process_errors import normal_errors
from assess.inference.arrays import Floats
from assess.inputs import inside
from assess.models.vpa.settings import Settings as VpaSettings
from warehouse.errors import spans

RECENT_COHORTS, FEWEST_COHORTS = 10, 4
# A cohort whose estimate would keep this much weight is taken as it is.
WELL_KNOWN = 0.8


class _Comparison(NamedTuple):
    """A cohort's log survivors by draw, beside those of the recent cohorts at the same age."""

    own: Floats
    log_se: float
    unseen_sd: float  # the part of `log_se` that the draws lack
    mean: Floats
    sd: float

    @property
    def weight(self) -> float:
        """The share of the estimate in the mean of the two by their precisions."""
        return self.sd**2 / max(self.sd**2 + self.log_se**2, 1e-100)


@dataclass(frozen=True)
class YoungCohorts:
    """How many of a run's last recruitments are poorly known, and what was done to each."""

    count: int = 0
    rows: pd.DataFrame = field(default_factory=pd.DataFrame)  # of `estimates.young_cohorts`


def shrunk(
    stocks: PopulationDraws, seed: int, warnings: list[str]
) -> tuple[PopulationDraws, YoungCohorts]:
    """Shrink every cohort up to the oldest that is poorly known, within the younger half of the
    ages. Only a VPA needs it: the other models have a distribution of recruitment."""
    if not isinstance(settings := stocks.subject.settings, VpaSettings):
        return stocks, YoungCohorts()
    ages, year = stocks.subject.solved.layout.ages, int(stocks.years[-1])
    most = min(len(ages) // 2, len(ages) - 2, len(stocks.years) - FEWEST_COHORTS)
    if most < 1:
        warnings.append("The run has too few years to shrink its young cohorts.")
    logs, places = _log_survivors(stocks), range(stocks.modelled)
    weights = [
        min(_compared(stocks, settings, logs, place, at, at + 1).weight for place in places)
        for at in range(most)
    ]
    if not (count := max((at + 1 for at, x in enumerate(weights) if x < WELL_KNOWN), default=0)):
        return stocks, YoungCohorts()
    numbers, f, rows = stocks.unscaled_numbers, stocks.values["f"].copy(), []
    growth, random = np.exp(stocks.values["natural_mortality"]), np.random.default_rng([seed, 2])
    for place, at in product(places, range(count)):
        found, last = _compared(stocks, settings, logs, place, at, count), (0, -1, place, at)
        estimated = numbers[last]
        own_noise, mean_noise = normal_errors((len(numbers), 2), random).T
        # Each side is drawn with its own error, so the mean has the variance of a posterior.
        own, mean = found.own + found.unseen_sd * own_noise, found.mean + found.sd * mean_noise
        alive = np.exp(found.weight * own + (1 - found.weight) * mean)
        for back in range(at + 1):  # the cohort is built again from its catches, as in a VPA
            cell = (-1 - back, place, at - back)
            caught = numbers[0][cell] * -np.expm1(-f[0][cell])
            uncaught = alive * growth[:, *cell]
            alive = numbers[:, *cell] = uncaught + caught
            f[:, *cell] = np.log1p(caught / uncaught)
        used = numbers[last]
        usual = used + (np.exp(mean[0]) * growth[last] - used * np.exp(-f[last]))
        rows.append(
            {"component": stocks.components[place], "year": year, "age": ages[at]}
            | {"treatment": "shrunk", "estimated": estimated, "log_se": found.log_se}
            | {"recent_mean": usual, "recent_log_sd": found.sd}
            | {"weight": found.weight, "used": used}
        )
    return stocks.with_cohorts(numbers, f), YoungCohorts(count, pd.DataFrame(rows))


def what_was_done(rows: pd.DataFrame) -> list[str]:
    """What a forecast did to which cohort, from its rows of `estimates.young_cohorts`."""
    said = []
    for (component, treatment), own in (
        rows.groupby(["component", "treatment"]) if len(rows) else ()
    ):
        changes = "; ".join(
            f"age {age} from {estimated:,.0f} to {used:,.0f}"
            for age, estimated, used in zip(own.age, own.estimated, own.used, strict=True)
        )
        done = (
            "are poorly known, and are shrunk toward the recent geometric mean"
            if treatment == "shrunk"
            else "are replaced by earlier ones"
        )
        whose = f" of '{component}'" if rows.component.nunique() > 1 else ""
        said.append(
            f"The year classes {spans(own.year - own.age)}{whose} {done}. In thousands of fish in "
            f"{own.year.iloc[0]}: {changes}. No future recruits are drawn from them."
        )
    return said


def _log_survivors(stocks: PopulationDraws) -> Floats:
    """The log survivors at each year's end, as draws by years by components by ages."""
    f, m = (stocks.values[name][:, :, : stocks.modelled] for name in ("f", "natural_mortality"))
    if stocks.scales is not None:  # the survivors are lognormal, and F only nearly so
        f = f[0] * (1 + log_change(f))
    logs: Floats = np.log(stocks.unscaled_numbers + 1e-100) - f - m
    return logs


def _compared(
    stocks: PopulationDraws,
    settings: VpaSettings,
    survivors: Floats,
    place: int,
    at: int,
    young: int,
) -> _Comparison:
    """A component's cohort `at` an age's place, beside those before the `young` youngest."""
    logs, f = survivors[:, :, place, at], stocks.values["f"][:, :, place]
    rows = np.arange(len(stocks.years) - young + at)[-RECENT_COHORTS:]
    ages, estimates = stocks.subject.solved.layout.ages, stocks.subject.run.parameters
    is_own = (estimates.component == stocks.components[place]) & (estimates.age == ages[at] + 1)
    errors = estimates.se[is_own & (estimates.name == "log_survivors")].dropna()
    unseen_sd = 0.0
    if ages[at] in settings.partial_recruitment:
        # Its size is its catch over an assumed share of F, which earlier years show to vary.
        full_f = f[0, rows][:, inside(ages, settings.heincke_ages)].mean(axis=1)
        unseen_sd = float(np.log(np.maximum(f[0, rows, at] / full_f, 1e-6)).std(ddof=1))
        log_se = float(np.hypot(logs[1:, -1].std(), unseen_sd))
    else:
        log_se = float(errors.iloc[0]) if len(errors) else np.inf  # it was assumed, or on a limit
    sd = float(logs[0, rows].std(ddof=1))
    return _Comparison(logs[:, -1], log_se, unseen_sd, logs[:, rows].mean(axis=1), sd)
