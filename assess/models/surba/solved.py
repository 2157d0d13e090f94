"""A SURBA fit in memory, and its SSB against that of a reference year."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass

import numpy as np
import pandas as pd

from assess.inference.arrays import Estimates, Floats
from assess.inference.data_gradient import Directions
from assess.inference.mixed import MixedFit
from assess.models.fits.mixed_result import MixedAssessment
from assess.models.fits.solved import CostKey, FittedModel, LogResponse
from assess.result import Result, estimate_rows
from warehouse.errors import OtolithError

SSB, RATIO = "relative_ssb", "ssb_ratio"


@dataclass(frozen=True)
class FittedSurba(FittedModel):
    """A fitted SURBA in memory. Its SSB is the relative one, and its last catch year its last."""

    assessment: MixedAssessment
    fit: MixedFit

    @property
    def last_ssb_row(self) -> int:
        return int(self.result.by_year(SSB, self.whole).index[-1] - self.layout.years[0])

    def _block(self, row: int) -> int:
        return len(self.layout.ages) - 1 + row

    def changes(self, count: int, random: np.random.Generator) -> Estimates:
        found = self.fit.changes(count, random, [*self.layout.series, *self.layout.at_age])
        rows = self.assessment.blocks
        return {name: (values[rows], moved[:, rows]) for name, (values, moved) in found.items()}

    def ssb_slopes(self) -> Floats:
        return self.fit.log_slopes(SSB, self._block(self.last_ssb_row))[1]

    def data_slopes(self) -> list[Floats]:
        return self.fit.data_slopes(SSB, self._block(self.last_ssb_row))

    def refit_to_simulated(self, random: np.random.Generator) -> Result:
        raise OtolithError("SURBA has no self-test.")

    def responses(self, sets: Sequence[Directions]) -> list[LogResponse]:
        return self.assessment.responses(self.fit, sets)

    def information(self) -> dict[CostKey, float]:
        return self.assessment.information(self.fit, SSB, int(self.layout.years[self.last_ssb_row]))

    def ratio_rows(self, reference_year: int, inputs: Iterable[LogResponse]) -> pd.DataFrame:
        """Each year's SSB over the reference year's, as rows of `series`.

        What the two years' errors share cancels, in the fit's own and in those of its `inputs`.
        """
        ssb, mode, first = self.result.by_year(SSB, self.whole), self.fit.mode, self.layout.years[0]
        assert mode is not None
        rows, reference = ssb.index.to_numpy() - first, reference_year - first
        base, variances = self.fit.log_slopes(SSB, self._block(reference)), np.zeros(len(rows))
        for place, row in enumerate(rows):
            own = self.fit.log_slopes(SSB, self._block(row))
            by_state, by_parameter = own[0] - base[0], own[1] - base[1]
            variances[place] = by_state @ mode.factor.solve(by_state)
            variances[place] += by_parameter @ self.fit.verdict.covariance @ by_parameter
        for changes in (each.estimates[SSB] for each in inputs):
            variances += ((changes[:, rows] - changes[:, [reference]]) ** 2).sum(axis=0)
        ratio = np.asarray(ssb / ssb[reference_year], dtype=float)
        se = ratio * np.sqrt(np.where(variances > 0, variances, np.nan))
        return estimate_rows(self.whole, RATIO, ratio, se, year=rows + first)
