"""The starting values of a refit, taken from the estimates of another fit."""

from collections.abc import Mapping
from dataclasses import dataclass

import numpy as np

from assess.inference.parameters import Parameters
from assess.result import Label, Result, labels_of


@dataclass(frozen=True)
class Start:
    """An earlier fit's estimates as starting values, perhaps jittered or with one fixed."""

    fitted: Result
    jitter_sd: float = 0.0
    seed: int = 0
    fixed: tuple[Label, float] | None = None
    lends_shares: bool = False  # a VPA's cohorts with no index take its partial recruitment

    def move(
        self, parameters: Parameters, component: str, more: Mapping[Label, float] | None = None
    ) -> None:
        """Set starting values from the fit, else from `more`. Other parameters keep their own."""
        rows = self.fitted.parameters
        known = {**(more or {}), **dict(zip(labels_of(rows), rows.estimate, strict=True))}
        labels = [label.within(component) for label in parameters.labels]
        values = np.array([known.get(label, np.nan) for label in labels])
        values += np.random.default_rng(self.seed).normal(0, self.jitter_sd, len(values))
        is_fixed = np.full(len(values), False)
        if self.fixed:
            place = labels.index(self.fixed[0])
            values[place], is_fixed[place] = self.fixed[1], True
        parameters.start_at(values)
        parameters.hold(is_fixed)
