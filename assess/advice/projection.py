"""Projecting a run's population forwards, a year at a time, under each year's target."""

from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass, field, replace
from functools import cache, cached_property, lru_cache
from typing import NamedTuple, Self

import numpy as np
from scipy.optimize import brentq

from assess.advice.conditions import LARGEST_F, Conditions, Years, summed
from assess.advice.harvest_rule import Advised
from assess.advice.population_draws import PopulationDraws
from assess.advice.process_errors import f_errors, mortality_walk, process_errors
from assess.advice.projected_biology import biology_in
from assess.advice.recruit_pool import RecruitPool
from assess.advice.stock_recruit import StockRecruitCurve
from assess.advice.targets import Target, fishing, taking
from assess.advice.young_cohorts import YoungCohorts
from assess.inference.arrays import Floats, Mask

# Recruits of age 0 come from the SSB of their own year, which hardly depends on them.
AGE_ZERO_ROUNDS = 4
# What the options share of the future is kept, up to this many cells of each kind.
KEPT_CELLS = 20_000_000


class ProjectedYear(NamedTuple):
    """One projected year, as draws by components. `numbers` and `f` also run over ages."""

    numbers: Floats
    f: Floats
    catch_t: Floats
    ssb: Floats
    is_short: Mask
    landings_t: Floats | None = None  # None if all of the catch is landed


class _Future(NamedTuple):
    """What a year holds, whatever is caught."""

    conditions: Conditions
    noise: Floats | None
    recruits: Floats
    f_errors: Floats | float


class _State(NamedTuple):
    """All that a year hands on to the next."""

    year: int
    last: ProjectedYear
    m: Floats
    ssb: tuple[Floats, ...]  # of every year so far
    advised: tuple[Advised, ...] = ()


@dataclass(frozen=True)
class Projection:
    """A stochastic projection of a run's draws. Row 0 has no noise: the deterministic forecast."""

    stocks: PopulationDraws
    conditions: Conditions
    curve: StockRecruitCurve | None
    recruitment_years: Years
    seed: int
    replaced_recruits: int = 0
    recruit_scales: Floats | float = 1.0  # by draw, year and component
    young: YoungCohorts = field(default_factory=YoungCohorts)
    has_low_recruitment: bool = False
    m_walks: bool = False
    start_year: int | None = None
    estimated: PopulationDraws | None = None  # the draws before any adjustment or shrinking
    deterministic: bool = False
    f_sd: float = 0.0  # of the log of a year's F about its target

    @property
    def first_year(self) -> int:
        """The first year that is projected: by default, the first whose F is not estimated."""
        return self.start_year or max(
            int(self.stocks.years[-1]), self.stocks.subject.solved.last_catch_year + 1
        )

    @property
    def kept(self) -> slice:
        """The rows that medians and chances are taken over."""
        return slice(0, 1) if self.deterministic else slice(1, None)

    @cached_property
    def pool(self) -> RecruitPool:
        """The recruits that future ones are drawn from, unless they follow the curve."""
        doubtful = max(self.replaced_recruits, self.young.count)
        pool = RecruitPool.of(
            self.stocks, self.recruitment_years, self.first_year, doubtful, self.recruit_scales
        )
        return pool.weaker_half() if self.has_low_recruitment else pool

    def in_last_period(self, warnings: list[str]) -> Self:
        """The projection with recruits from before a break scaled to the last period's mean."""
        breaks = self.stocks.subject.run.settings.get("recruitment", {}).get("breaks", [])
        periods = np.searchsorted(breaks, self.stocks.years, side="right")
        if not breaks or self.pool.years[0] >= breaks[-1]:
            return self
        warnings.append(
            f"Recruitment has a new mean from {breaks[-1]}. Recruits that are drawn from earlier "
            "years are scaled to it."
        )
        logs = np.log(self.stocks.values["recruitment"][..., : self.stocks.modelled])
        means = np.stack([logs[:, periods == each].mean(axis=1) for each in periods], axis=1)
        return replace(self, recruit_scales=np.exp(means[:, -1:] - means))

    def conditions_in(self, year: int) -> Conditions:
        """The recent means, or a year's own biology where the run has it. A walk in M goes on."""
        projected, last = biology_in(self.stocks, year), int(self.stocks.years[-1])
        if self.m_walks and year > last:
            projected |= mortality_walk(self.stocks, year - last, self.seed)
        conditions = self.conditions.with_biology(projected) if projected else self.conditions
        return conditions.in_last_year(self.stocks) if year == last else conditions

    def past(self, name: str) -> Floats:
        """A quantity's draws for the modelled components, in the years before `first_year`."""
        rows = self.first_year - self.stocks.years[0]
        return self.stocks.values[name][:, :rows, : self.stocks.modelled]

    def past_ssb(self) -> Floats:
        """The SSB before `first_year`. A year that has no weights takes the recent means."""
        ssb = self.past("ssb").copy()
        for row in np.flatnonzero(np.isnan(ssb[0]).any(axis=1)):
            usual = self.conditions.ssb(self.past("numbers")[:, row], self.past("f")[:, row])
            ssb[:, row] = np.where(np.isnan(ssb[:, row]), usual, ssb[:, row])
        return ssb

    def last_ssb(self) -> Floats:
        """The SSB of the year before `first_year`, with young cohorts as the forecast has them."""
        return self._start.ssb[-1]

    def last_catch(self) -> Floats:
        """Each component's catch in weight, as the run estimates it for the last year fished."""
        years, f = self.stocks.years, self.stocks.values["f"][0]
        fished = int(years[f.sum(axis=(1, 2)) > 0][-1])
        return self._catch_in(min(fished, self.stocks.subject.solved.last_catch_year))

    def _catch_in(self, year: int) -> Floats:
        stocks, row = self.estimated or self.stocks, year - self.stocks.years[0]
        numbers, f = (stocks.values[name][:1, row, : stocks.modelled] for name in ("numbers", "f"))
        caught: Floats = self.conditions_in(year).at_estimates().catch(numbers, f)[0]
        return caught

    @cached_property
    def _shares(self) -> Floats:
        """How tonnes are split among the components."""
        caught = self.last_catch()
        return caught / float(caught.sum())

    @cached_property
    def last_numbers(self) -> Floats:
        """Numbers at age in the run's last year. A replaced cohort keeps its survival so far."""
        modelled, own = self.stocks.modelled, (self.estimated or self.stocks).values
        numbers = self.stocks.values["numbers"][:, -1, :modelled].copy()
        random = np.random.default_rng([self.seed, 3])
        for age in range(self.replaced_recruits):
            survival = own["numbers"][:, -1, :, age] / own["recruitment"][:, -1 - age]
            numbers[..., age] = self.pool.drawn(random) * survival[:, :modelled]
        return numbers

    def under(self, targets: Sequence[Target]) -> Iterator[ProjectedYear]:
        """Project a year for each target. All calls share random numbers, so options compare."""
        state, held = self._start, None
        for target, following in zip(targets, [*targets[1:], targets[-1]], strict=True):
            if held is not None:
                target, held = held, None
            elif target.next_ssb_t:
                is_fished_first = self.conditions.f_before_spawning.any()
                # Next year's F moves next year's SSB, so it cannot also be kept for a later one.
                is_held = is_fished_first and following.next_ssb_t
                after = None if is_held else following if is_fished_first else Target()
                target = Target(fbar=self._f_for_ssb(state, target.next_ssb_t, after))
                held = target if is_held else None
            state = self._next(state, target)
            yield state.last

    @cached_property
    def _start(self) -> _State:
        numbers, f, m = (self.past(name)[:, -1] for name in ("numbers", "f", "natural_mortality"))
        *ssb, last_ssb = self.past_ssb().swapaxes(0, 1)
        conditions = self.conditions_in(self.first_year - 1)
        if self.first_year > self.stocks.years[-1]:
            estimated, numbers = numbers, self.last_numbers
            last_ssb = last_ssb * (conditions.ssb(numbers, f) / conditions.ssb(estimated, f))
        catch = np.broadcast_to(self._catch_in(self.first_year - 1), last_ssb.shape)
        landings = None
        if conditions.landed_share is not None:
            caught = conditions.caught(numbers, f)
            whole = np.maximum(summed(caught, conditions.catch_weight), 1e-100)
            landings = catch * summed(caught, conditions.landed_weight) / whole
        last = ProjectedYear(numbers, f, catch, last_ssb, np.full(last_ssb.shape, False), landings)
        return _State(self.first_year - 1, last, m, (*ssb, last_ssb))

    @cached_property
    def _future(self) -> Callable[[int], _Future]:
        @lru_cache(max(KEPT_CELLS // self.last_numbers.size, 2))
        def future(year: int) -> _Future:
            random = np.random.default_rng([self.seed, 1, year])
            recruits = self.pool.drawn(random)
            noise = process_errors(self.stocks, self.last_numbers.shape, random)
            is_later = year > self.stocks.years[-1]  # the run's own last F has its error already
            misses = f_errors(self.f_sd, len(recruits), random) if is_later else 1.0
            return _Future(self.conditions_in(year), noise, recruits, misses)

        return future

    def _next(self, state: _State, target: Target) -> _State:
        """The state a year later."""
        year, age = state.year + 1, int(self.stocks.subject.solved.layout.ages[0])
        conditions, noise, recruits, _ = self._future(year)
        if year == self.stocks.years[-1]:  # the run has estimated its numbers
            last, advised = self._fished(conditions, self.last_numbers, target, state)
            return _State(year, last, conditions.m, (*state.ssb, last.ssb), advised)
        survivors = state.last.numbers * np.exp(-state.last.f - state.m)
        numbers = np.concatenate([recruits[..., None], survivors[..., :-1]], axis=-1)
        numbers[..., -1] += survivors[..., -1]
        if noise is not None:
            numbers[..., 1:] *= noise[..., 1:]
        parents = state.ssb[-min(max(age, 1), len(state.ssb))]
        for _ in range(AGE_ZERO_ROUNDS if self.curve and age == 0 else 1):
            if self.curve:
                luck = 1 if noise is None else noise[..., 0]
                numbers[..., 0] = self.curve.recruits(parents) * luck
            last, advised = self._fished(conditions, numbers, target, state)
            parents = last.ssb
        return _State(year, last, conditions.m, (*state.ssb, last.ssb), advised)

    def _fished(
        self, conditions: Conditions, numbers: Floats, target: Target, before: _State
    ) -> tuple[ProjectedYear, tuple[Advised, ...]]:
        """A year under a target other than an SSB, with what its rules advised."""
        shares = self._shares
        tonnes, advised = np.zeros(numbers.shape[:-1]), []
        for place, rule in enumerate(target.rules):
            earlier = before.advised[place] if before.advised else None
            if earlier is None or earlier.rule is not rule:
                is_landed = rule.sets_landings and before.last.landings_t is not None
                taken = before.last.landings_t if is_landed else before.last.catch_t
                assert taken is not None
                earlier = rule.begun(before.year + 1, taken)
            own, now = rule.advise(conditions, numbers, before.last.ssb, shares, earlier)
            tonnes += own
            advised.append(now)
        if target.rules:
            is_landings = target.rules[0].sets_landings
            f, is_short = taking(conditions, numbers, tonnes, is_landings=is_landings)
        else:
            misses = self._future(before.year + 1).f_errors
            f, is_short = fishing(conditions, numbers, target, shares, misses)
        caught, has_discards = conditions.caught(numbers, f), conditions.landed_share is not None
        catch, ssb = summed(caught, conditions.catch_weight), conditions.ssb(numbers, f)
        landings = summed(caught, conditions.landed_weight) if has_discards else None
        return ProjectedYear(numbers, f, catch, ssb, is_short, landings), tuple(advised)

    def _f_for_ssb(self, state: _State, wanted: float, after: Target | None) -> float:
        """The one F that puts the median of next year's SSB on a target, or as near as any can.
        Next year is fished under `after`, or else at the same F."""

        @cache
        def excess(fbar: float) -> float:
            target = Target(fbar=fbar)
            ssb = self._next(self._next(state, target), after or target).last.ssb
            return float(np.log(np.median(ssb[self.kept].sum(axis=1)) / wanted + 1e-100))

        usual = self.conditions.at_estimates()
        most = LARGEST_F * float(usual.fbar(state.last.numbers[:1], usual.selectivity).min())
        if excess(0.0) <= 0:
            return 0.0
        return most if excess(most) >= 0 else float(brentq(excess, 0.0, most, xtol=1e-8))
