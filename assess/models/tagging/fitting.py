"""Putting the tagging model together from a release, and fitting it."""

from dataclasses import replace

import numpy as np
from scipy.special import logit

from assess.inference.arrays import Floats, Ints
from assess.inference.laplace import CENTRAL_STEP
from assess.inference.mixed import MixedFit, MixedProblem, States, fit_mixed
from assess.inference.parameters import SD_LIMITS, Parameters
from assess.inference.verdict import GRADIENT_TOLERANCE, held_warning
from assess.inputs import Release
from assess.models.tagging.arrays import EXPERIMENT_SLOTS, age_weights, recapture_likelihood, slots
from assess.models.tagging.experiments import Experiments
from assess.models.tagging.model import Tagging
from assess.models.tagging.penalised_fits import Fits, with_sds_off_zero
from assess.models.tagging.penalty import Penalty
from assess.models.tagging.process import Process
from assess.models.tagging.recaptures import Rates
from assess.models.tagging.settings import Settings, experiments_of
from assess.models.tagging.tables import as_result
from assess.result import Label, Result

STARTING_F, STARTING_M, STARTING_REPORTING = 0.15, 0.3, 0.7
STARTING_SD, STARTING_CORRELATION = 0.3, 0.7
STARTING_LOSS_RATE, STARTING_LOSS_SHAPE = 0.3, 0.3
# A negative correlation would let M zigzag after the noise.
CORRELATIONS = (0, 0.99)
LOGITS = (-6, 6)
SD_FIRST_REPORTING = 3  # of its logit, about zero: next to no knowledge
MEAN_RATES, LOSS_RATES, LOSS_SHAPES = (1e-3, 5), (1e-3, 100), (0.01, 100)
# Stand-ins for zero and infinity that keep every logarithm finite.
TINY, HUGE = 1e-9, 1e9
NO_PATCHINESS = 1e-5
LOOSE = 0.25  # the curvature of a standard error of 2, on a log scale


def fit(settings: Settings, release: Release) -> Result:
    """Estimate the parameters by maximum marginal likelihood, and F and M with them."""
    experiments = experiments_of(settings, release)
    problem = prepare(settings, experiments)
    unheld = replace(problem, parameters=problem.parameters.copy())
    fitted = fit_fixing_undetermined(problem, settings.max_evaluations)
    if fitted.mode is None:
        return Result.without_estimates(fitted.verdict.status, fitted.verdict.warnings)
    fits = Fits.unpenalised(fitted)
    if settings.sd_penalty:
        fits = with_sds_off_zero(fitted, unheld, settings.max_evaluations)
    return as_result(fits, problem, experiments, settings, release)


def fit_fixing_undetermined(problem: MixedProblem, max_evaluations: int) -> MixedFit:
    """Fit the model. If it fails on variances or correlations that the tags hardly determine, fix
    those where the search ended, and fit the rest again."""
    fitted, parameters = fit_mixed(problem, max_evaluations), problem.parameters
    if (mode := fitted.mode) is None or fitted.verdict.converged:
        return fitted
    is_estimated = parameters.column("lower") < parameters.column("upper")
    is_loose = is_estimated & (parameters.column("is_spread") > 0)
    for place in np.flatnonzero(is_loose):
        change = mode.gradient_beside(CENTRAL_STEP * np.eye(len(parameters))[place]) - mode.gradient
        is_loose[place] = abs(change[place]) < LOOSE * CENTRAL_STEP
    # A search that was cut short has not found where they belong.
    if not (is_loose.any() and fitted.max_gradient < GRADIENT_TOLERANCE):
        return fitted
    parameters.start_at(mode.parameters)
    parameters.hold(is_loose)
    again = fit_mixed(problem, max_evaluations)
    warning = held_warning(parameters, is_loose, "remained hardly determined by the data")
    verdict = replace(again.verdict, warnings=[warning, *again.verdict.warnings])
    return replace(again, verdict=verdict)


class _ValueVector:
    """Builds the vector of states, constants and parameters, and returns the index of each."""

    def __init__(self) -> None:
        self.names: list[str] = []
        self.start: list[float] = []
        self.given: list[float] = []
        self.parameters = Parameters()

    def states(self, names: list[str], start: float) -> Ints:
        self.names += names
        self.start += [start] * len(names)
        return np.arange(len(self.names) - len(names), len(self.names))

    def constants(self, values: Floats) -> Ints:
        self.given += values.tolist()
        return len(self.names) + np.arange(len(self.given) - len(values), len(self.given))

    def parameter(
        self, name: str, start: float, bounds: Floats | tuple[float, float], **kind: bool
    ) -> Ints:
        return self._after(self.parameters.add(Label(name), start, (bounds[0], bounds[1]), **kind))

    def log_rate(
        self, name: str, start: float, limits: tuple[float, float], fixed: float | None = None
    ) -> Ints:
        bounds = np.log(limits if fixed is None else (fixed, fixed))
        return self.parameter(f"log_{name}", np.log(start), bounds, is_shape="shape" in name)

    def sd(self, name: str, fixed: float | None = None) -> Ints:
        return self._after(self.parameters.add_sd(Label(f"log_sd_{name}"), STARTING_SD, fixed))

    def phi(self, name: str, among: int) -> Ints:
        bounds = np.arctanh(CORRELATIONS if among > 1 else (0, 0))
        start = np.arctanh(STARTING_CORRELATION)
        return self.parameter(f"atanh_phi_{name}", start, bounds, is_spread=True)

    def idle_penalty(self) -> Penalty:
        """A penalty with no weight, so that fits with and without one share compiled code."""
        names = [label.name for label in self.parameters.labels]
        sds, phis = (
            np.array([self._after(at) for at, name in enumerate(names) if name.startswith(kind)])
            for kind in ("log_sd_", "atanh_phi_")
        )
        return Penalty(sds, phis, np.zeros(len(sds)), np.zeros(len(phis)))

    def _after(self, place: int) -> Ints:
        return np.array(len(self.names) + len(self.given) + place)


def prepare(settings: Settings, experiments: Experiments) -> MixedProblem:
    """The tagging model with its data and starting values."""
    assert settings.m_plus_age is not None, "the settings must be resolved"
    years, ages, groups = experiments.years, experiments.ages, experiments.groups
    m_ages, new = ages[ages <= settings.m_plus_age], _ValueVector()

    def by_year(name: str, of_ages: Ints, start: float) -> Ints:
        names = [f"{name} at age {age} of {year}" for year in years for age in of_ages]
        return new.states(names, np.log(start)).reshape(len(years), -1)

    f, m = by_year("F", ages, STARTING_F), by_year("M", m_ages, STARTING_M)
    usual_f = new.states([f"the usual F at age {age}" for age in ages], np.log(STARTING_F))[None]
    reporting = new.states([f"reporting of {year}" for year in years], logit(STARTING_REPORTING))
    count = slots(groups.number.max() + 1, EXPERIMENT_SLOTS)
    mixing = new.states([f"the mixing of experiment {each + 1}" for each in range(count)], 0)

    zero, vague_sd = new.constants(np.array([0, np.log(SD_FIRST_REPORTING)]))
    is_m_given = isinstance(settings.first_m, list)
    first_m = new.constants(np.log(np.full(len(m_ages), settings.first_m if is_m_given else 1)))
    given_reporting = new.constants(_given_logits(settings, years))

    has_low_reward = (experiments.fish.reward == "low").any()
    is_reporting_free = settings.reporting.low_reward is None and has_low_reward

    def ar1(states: Ints, mean: Ints, sd: Ints, year: Ints = zero, age: Ints = zero) -> Process:
        """States about a mean, with correlations between years and ages that default to none."""
        return Process.of(states, mean, sd, (year, age), zero)

    f_age = new.phi("f_age", len(ages))
    f_process = ar1(f, usual_f, new.sd("f"), new.phi("f_year", len(years)), f_age)
    mean_f = new.log_rate("mean_f", STARTING_F, MEAN_RATES)
    sd_usual_f = new.sd("usual_f", None if len(ages) > 1 else SD_LIMITS[0])
    mean_m, sd_m = new.log_rate("mean_m", STARTING_M, MEAN_RATES), new.sd("m")
    m_process = ar1(m, mean_m, sd_m, new.phi("m_year", len(years)), new.phi("m_age", len(m_ages)))
    sd_reporting = new.sd("reporting", None if is_reporting_free else 1)
    process = Process.joined(
        f_process,
        ar1(usual_f, mean_f, sd_usual_f, age=f_age),
        m_process,
        ar1(reporting[None, :1], zero, vague_sd),
        ar1(reporting[None, 1:], reporting[:-1], sd_reporting),
        ar1(mixing[None], zero, new.sd("mixing", None if settings.incomplete_mixing else 1)),
    )
    m_places = np.vstack([first_m if is_m_given else m[0], m[1:]])
    m_places = m_places[:, np.minimum(np.arange(len(ages)), len(m_ages) - 1)]
    reporting_places = reporting if is_reporting_free else given_reporting
    year, age, _ = experiments.cells()
    rates = Rates(
        f[year, age],
        m_places[year, age],
        reporting_places[year],
        np.where(settings.incomplete_mixing, mixing[groups.number], zero),
        _area_effects(new, settings, experiments, zero),
        *_tag_parameters(new, settings, experiments),
    )
    patchiness = new.sd("patchiness", None if settings.patchiness else NO_PATCHINESS)
    model = Tagging(
        given=np.array(new.given),
        process=process,
        returns=recapture_likelihood(experiments, settings, rates, patchiness),
        f_places=f,
        m_places=m_places,
        reporting_places=reporting_places,
        age_weights=age_weights(experiments),
        penalty=new.idle_penalty(),
    )
    states = States(np.array([new.start]), new.names, ["the tagging model"])
    return MixedProblem(model, new.parameters, states)


def _given_logits(settings: Settings, years: Ints) -> Floats:
    given = settings.reporting.low_reward
    rates = [given[year] if isinstance(given, dict) else given or 1 for year in years.tolist()]
    logits: Floats = logit(np.minimum(rates, 1 - TINY))
    return logits


def _area_effects(
    new: _ValueVector, settings: Settings, experiments: Experiments, zero: int
) -> Ints:
    areas, free = experiments.groups.area, (-np.inf, np.inf)
    others = sorted(set(areas) - {settings.reference_area}) if settings.area_effects else []
    places = {area: new.parameter(f"log_area_effect_{area}", 0, free) for area in others}
    return np.array([places.get(area, zero) for area in areas])


def _tag_parameters(new: _ValueVector, settings: Settings, experiments: Experiments) -> list[Ints]:
    """The effect of a second low-reward tag on reporting, and the rate and shape of tag loss."""
    rate, shape = settings.tag_loss.rate, settings.tag_loss.shape
    if rate is not None:
        rate, shape = max(rate, TINY), shape or HUGE
    caught = experiments.recaptured
    has_both = ((caught.reward == "low") & (caught.tags_returned == 2)).any()
    is_free = has_both and settings.reporting.low_reward is None
    return [
        new.parameter("both_tags_effect", 0, LOGITS if is_free else (0, 0), is_shape=True),
        new.log_rate("loss_rate", STARTING_LOSS_RATE, LOSS_RATES, rate),
        new.log_rate("loss_shape", STARTING_LOSS_SHAPE, LOSS_SHAPES, shape),
    ]
