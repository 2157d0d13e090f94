"""Looking for another optimum from the far bound of a curve's parameter that ended on a bound.

Data that say little of a curve often allow a shape at each end of its range, with a ridge between
them that a search does not cross, and that a jitter seldom does.
"""

from collections.abc import Callable
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from assess.models.fits.solved import FittedModel
from assess.models.fits.start import Start
from assess.models.parts.settings import Optimum
from assess.result import Label, Result
from warehouse.errors import listed

Solver = Callable[[Start], FittedModel]

ON_THE_BOUND = 1e-6
SAME_OBJECTIVE = 1e-3
# Within this of the best objective, the data do not reject an optimum at the 5% level.
RIVAL_OBJECTIVE = 1.92
RIVAL_SSB = 0.01
# It places the state-space model's curve. Unlike a shape, the data must always determine it.
_POSITION = "log_a50"


class OtherBound(NamedTuple):
    """A parameter that ended on one bound, by its stored label, and the value of its other."""

    label: Label
    value: float


class _Trial(NamedTuple):
    name: str  # of the parameter that was moved, in words
    fitted: FittedModel


def other_bounds(fitted: FittedModel) -> dict[str, OtherBound]:
    """The other bound of each curve's parameter that is on one, by its name in words."""
    estimates, found = fitted.result.estimates_by_label(), {}
    for each in fitted.parameters.each:
        label = each.label.within(fitted.layout.components[0])
        if (each.is_shape or label.name == _POSITION) and 0 < each.upper - each.lower < np.inf:
            for near, far in ((each.lower, each.upper), (each.upper, each.lower)):
                if abs(estimates.get(label, np.nan) - near) < ON_THE_BOUND:
                    found[each.label.in_words()] = OtherBound(label, far)
    return found


def from_other_bound(solve: Solver, fitted: Result, bound: OtherBound) -> FittedModel:
    """A fit from the other bound. The parameter is held there until the rest have adjusted."""
    held = solve(Start(fitted, fixed=bound))
    return solve(Start(held.result)) if np.isfinite(held.result.objective) else held


def beside_other_bounds(first: FittedModel, solve: Solver, optimum: Optimum) -> FittedModel:
    """The fit that `optimum` asks for, with warnings that say what lies at the other bounds."""
    if not first.result.converged or not other_bounds(first):
        return first
    best, trials, moved = first, list[_Trial](), list[str]()
    while True:  # a better optimum may be on bounds of its own
        latest = [
            _Trial(name, from_other_bound(solve, best.result, bound))
            for name, bound in other_bounds(best).items()
        ]
        trials += latest
        better = [x for x in latest if x.fitted.result.converged and _gain(best, x.fitted) > 0]
        if not better:
            break
        name, best = min(better, key=lambda trial: round(trial.fitted.result.objective, 3))
        moved.append(name)
    chosen = best if optimum == "best" else first
    found = [*_of_the_best(first, best, moved, optimum), *_of_the_rest(first, best, chosen, trials)]
    found = found or [
        f"No better optimum was found from the other bound of {listed(other_bounds(first))}."
    ]
    return replace(chosen, result=replace(chosen.result, warnings=found + chosen.result.warnings))


def _gain(fitted: FittedModel, other: FittedModel) -> float:
    """How much lower the other's objective is; zero if they are the same."""
    gain = fitted.result.objective - other.result.objective
    return gain if abs(gain) > SAME_OBJECTIVE else 0.0


def _of_the_best(
    first: FittedModel, best: FittedModel, moved: list[str], optimum: Optimum
) -> list[str]:
    if not moved:
        return []
    where, gain = f"from the other bound of {listed(dict.fromkeys(moved))}", _gain(first, best)
    if optimum == "best":
        return [
            f'This is the optimum found {where}. That of optimum = "first" has an objective '
            f"{gain:.2f} higher, and {_ssb_in_words(best, first)}."
        ]
    return [
        f"This fit is not the best optimum. The one found {where} has an objective {gain:.2f} "
        f"lower, at {best.result.objective:.2f}, and {_ssb_in_words(first, best)}. "
        'Set optimum = "best" in the model file to take it.'
    ]


def _of_the_rest(
    first: FittedModel, best: FittedModel, chosen: FittedModel, trials: list[_Trial]
) -> list[str]:
    """Warnings of optima that fit about as well as the best, and of failed searches below it."""
    found, told = [], [first, best]
    for name, other in trials:
        if not all(_gain(each, other) for each in told):
            continue
        told.append(other)
        gain = _gain(chosen, other)
        if not other.result.converged:
            if _gain(best, other) > 0:
                found.append(
                    f"A search from the other bound of {name} did not converge, yet reached an "
                    f"objective {gain:.2f} lower. This fit may not be the best optimum."
                )
        elif _gain(other, best) < RIVAL_OBJECTIVE and _is_apart(chosen, other):
            found.append(
                f"Another optimum, found from the other bound of {name}, fits about as well: its "
                f"objective is {abs(gain):.2f} {'lower' if gain > 0 else 'higher'}, and "
                f"{_ssb_in_words(chosen, other)}. The intervals do not allow for it."
            )
    return found


def _ssb_changes(fitted: FittedModel, other: FittedModel) -> dict[int, float]:
    ours, theirs = (each.result.by_year("ssb", fitted.whole) for each in (fitted, other))
    return dict(zip(ours.index, theirs.reindex(ours.index) / ours - 1, strict=True))


def _is_apart(fitted: FittedModel, other: FittedModel) -> bool:
    return max(map(abs, _ssb_changes(fitted, other).values())) > RIVAL_SSB


def _ssb_in_words(fitted: FittedModel, other: FittedModel) -> str:
    changes = _ssb_changes(fitted, other)
    least, most, year = min(changes.values()), max(changes.values()), max(changes)
    return f"its SSB differs by {least:+.0%} to {most:+.0%} ({changes[year]:+.0%} in {year})"
