"""The parameters of a model: their names, starts and bounds, and their place in one vector."""

from dataclasses import dataclass, replace

import numpy as np

from assess.inference.arrays import Floats, Mask
from assess.result import Label

# Beyond these a fit is its own limit to any useful precision, and its arithmetic starts to fail.
SD_LIMITS = (1e-3, 20.0)
LARGEST_CORRELATION = 0.9999


@dataclass(frozen=True)
class Parameter:
    """One parameter, on a scale where a step of one is large, such as a logarithm."""

    label: Label
    start: float
    lower: float = -np.inf
    upper: float = np.inf
    is_spread: bool = False  # it sets a variance or a correlation, and no mean
    is_shape: bool = False  # it bends a curve, which may need no bending
    is_log_rate: bool = False  # the model is nearer linear in its exponential


class Parameters:
    """A growing list of parameters. Adding a label again gives the place that it already has."""

    def __init__(self) -> None:
        self.each: list[Parameter] = []
        self._places: dict[Label, int] = {}

    def __len__(self) -> int:
        return len(self.each)

    def add(
        self,
        label: Label,
        start: float,
        bounds: tuple[float, float] = (-np.inf, np.inf),
        *,
        is_spread: bool = False,
        is_shape: bool = False,
        is_log_rate: bool = False,
    ) -> int:
        """Add a parameter, and return its place. Equal bounds fix it."""
        if label not in self._places:
            self._places[label] = len(self.each)
            self.each.append(
                Parameter(
                    label, float(np.clip(start, *bounds)), *bounds, is_spread, is_shape, is_log_rate
                )
            )
        return self._places[label]

    def add_sd(self, label: Label, start: float, fixed: float | None = None) -> int:
        """Add the logarithm of a standard deviation."""
        low, high = np.log(SD_LIMITS if fixed is None else (fixed, fixed))
        return self.add(label, np.log(start), (low, high), is_spread=True)

    def add_correlation(self, label: Label, start: float) -> int:
        """Add the inverse hyperbolic tangent of a correlation."""
        limit = np.arctanh(LARGEST_CORRELATION)
        return self.add(label, np.arctanh(start), (-limit, limit), is_spread=True)

    def start_at(self, values: Floats) -> None:
        """Start elsewhere, within the bounds. NaN leaves a start as it is."""
        self.each = [
            each
            if np.isnan(value)
            else replace(each, start=min(max(value, each.lower), each.upper))
            for each, value in zip(self.each, values.tolist(), strict=True)
        ]

    def hold(self, chosen: Mask) -> None:
        """Fix some parameters at their starts."""
        self.each = [
            replace(each, lower=each.start, upper=each.start) if is_held else each
            for each, is_held in zip(self.each, chosen, strict=True)
        ]

    def hold_unused(self, *derivatives: Floats) -> None:
        """Fix those that have none of these derivatives, which run along the last axis."""
        self.hold(np.count_nonzero(np.vstack(derivatives), axis=0) == 0)

    def copy(self) -> "Parameters":
        """The same list, whose starts and bounds can then change alone."""
        other = Parameters()
        other.each, other._places = list(self.each), dict(self._places)
        return other

    def column(self, name: str) -> Floats:
        """One field of every parameter, such as `start`."""
        return np.array([getattr(each, name) for each in self.each], dtype=float)

    @property
    def estimated(self) -> int:
        """How many are not fixed."""
        return sum(each.lower < each.upper for each in self.each)

    @property
    def labels(self) -> list[Label]:
        """The labels, in the order of the vector."""
        return [each.label for each in self.each]
