"""Carrying the sampling errors of a release into a fit's intervals and draws."""

from collections.abc import Callable, Collection, Mapping, Sequence
from dataclasses import dataclass, replace
from typing import NamedTuple, Self

import numpy as np
import pandas as pd

from assess.inference.arrays import Floats
from assess.inference.data_gradient import Directions
from assess.inference.quasi_newton import searching
from assess.inputs import Release
from assess.models.fits.cell_slopes import ArraysOf, Nudger
from assess.models.fits.density import Cost, Density, Estimator
from assess.models.fits.error_sources import ErrorSource, error_sources
from assess.models.fits.layout import Layout
from assess.models.fits.solved import CostKey, DatedArray, FittedModel, LogResponse
from assess.models.fits.variance_sources import variance_rows
from assess.result import Z_95, Label, Result, labels_of
from warehouse.settings.stock import WHOLE_STOCK

Respond = Callable[[Sequence[Directions]], list[LogResponse]]


class DataUse(NamedTuple):
    """What a model's likelihood does with its data. It takes all other inputs as known."""

    observed: Collection[str]  # the quantities that it gives errors of their own
    # The surveys, and the catch (None), whose ages it fits as independent for want of an option.
    independent: Collection[str | None] = ()
    # The places of arrays that it takes as known, although they may come from observed quantities.
    exact_arrays: Collection[int] = ()


@dataclass(frozen=True)
class InputErrors:
    """The responses of a fit's estimates to its inputs' sampling errors, by source."""

    layout: Layout
    left_out: Mapping[CostKey, LogResponse]  # to the errors that the fit's own intervals lack
    sampling: Mapping[CostKey, LogResponse]  # to all of them

    @classmethod
    def of(
        cls, release: Release, layout: Layout, use: DataUse, arrays_of: ArraysOf, respond: Respond
    ) -> Self:
        """`arrays_of` builds the model's data from a release, and `respond` follows their changes
        through the fit."""
        release = _own_part(release, layout)
        if not (sources := list(error_sources(release))):
            return cls(layout, {}, {})
        nudger, sets = Nudger(release, arrays_of), dict[tuple[CostKey, bool], Directions]()
        for source in sources:
            if not (whole := _directions(nudger, source, shared_only=False)):
                continue
            sets[source.key, False] = whole
            is_independent = source.quantity in ("catch", "index") and source.table == "at_age"
            is_independent &= source.quantity in use.observed and source.survey in use.independent
            if is_independent and (shared := _directions(nudger, source, shared_only=True)):
                sets[source.key, True] = shared
            exact = {place: x for place, x in whole.items() if place in use.exact_arrays}
            if exact and source.quantity in use.observed:
                sets[source.key, True] = exact
        with searching():
            found = dict(zip(sets, respond(list(sets.values())) if sets else [], strict=True))
        return cls(
            layout,
            {
                key: x
                for (key, is_part), x in found.items()
                if is_part or key[1] not in use.observed
            },
            {key: x for (key, is_part), x in found.items() if not is_part},
        )

    @classmethod
    def of_fit(
        cls,
        fitted: FittedModel,
        release: Release,
        use: DataUse,
        dated_data: Callable[[Release, Result], list[DatedArray]],
    ) -> Self:
        """Those of a population model. A fit that failed has none."""
        if not fitted.result.converged:
            return cls(fitted.layout, {}, {})

        def arrays_of(data: Release) -> list[Floats]:
            return [each.values for each in dated_data(data, fitted.result)]

        return cls.of(release, fitted.layout, use, arrays_of, fitted.responses)

    def result_of(self, fitted: FittedModel) -> Result:
        """A population model's result, widened and with its sources of variance."""
        if not fitted.result.converged:
            return fitted.result
        return self.completed(fitted.result, "ssb", fitted.information())

    def completed(self, result: Result, name: str, information: Mapping[CostKey, float]) -> Result:
        """A result widened, and with the sources of variance of the last year of a series."""
        rows = variance_rows(result, self.layout, name, information, self.left_out, self.sampling)
        return replace(self.widened(result), variance_sources=rows)

    def widened(self, result: Result) -> Result:
        """The fit's result, with the errors that it left out added to its own."""
        if not self.left_out:
            return result
        variances: dict[str, Floats] = {}
        of_parameters: dict[Label, float] = {}
        for response in self.left_out.values():
            for name, changes in response.estimates.items():
                variances[name] = variances.get(name, 0) + (changes**2).sum(axis=0)
            for label, changes in response.parameters.items():
                of_parameters[label] = of_parameters.get(label, 0) + float(changes @ changes)
        # As estimates of one, these sds come back as `log_se`, with their keys.
        added = self.layout.tables({x: (np.ones(v.shape), v**0.5) for x, v in variances.items()})
        series, at_age = map(_widened, (result.series, result.at_age), added)
        rows = result.parameters
        more = [of_parameters.get(label, 0) for label in labels_of(rows)]
        parameters = rows.assign(se=np.sqrt(rows.se**2 + more))
        return replace(result, series=series, at_age=at_age, parameters=parameters)

    def drawn(self, draws: Mapping[str, Floats], random: np.random.Generator) -> dict[str, Floats]:
        """The fit's own draws of its estimates, each moved by a draw of the errors left out."""
        found, count = dict(draws), len(next(iter(draws.values())))
        for response in self.left_out.values():
            factors = random.normal(size=(count, response.size))
            for name in found.keys() & response.estimates.keys():
                found[name] = found[name] * np.exp(
                    np.tensordot(factors, response.estimates[name], 1)
                )
        return found


def with_input_errors(
    density: Density, release: Release, errors: Callable[[], InputErrors]
) -> Density:
    """A posterior whose estimates also vary with the `errors` that its likelihood leaves out."""
    if not any(error_sources(_own_part(release, density.layout))):
        return density  # with no need of the refit that `errors` makes

    def around(centre: Floats) -> tuple[Cost, Estimator]:
        (cost, estimator), found = density.around(centre), errors()
        return cost, lambda draws, random: found.drawn(estimator(draws, random), random)

    return replace(density, around=around)


def _own_part(release: Release, layout: Layout) -> Release:
    """The release without the components that a model does not read."""
    owners = [*layout.components, WHOLE_STOCK]
    at_age, series = (
        rows[rows.component.isin(owners)].reset_index(drop=True)
        for rows in (release.at_age, release.series)
    )
    return replace(release, at_age=at_age, series=series)


def _directions(nudger: Nudger, source: ErrorSource, *, shared_only: bool) -> Directions:
    total: Directions = {}
    for loadings in source.loadings(shared_only=shared_only):
        for array, changes in nudger.directions(*loadings).items():
            total[array] = total.get(array, 0) + changes
    return total


def _widened(rows: pd.DataFrame, added: pd.DataFrame) -> pd.DataFrame:
    """Rows of estimates, with the `log_se` of the matching rows of `added` added to their own."""
    keys = [name for name in ("component", "quantity", "year", "age") if name in rows]
    more = rows[keys].merge(added[[*keys, "log_se"]], how="left", on=keys).log_se.to_numpy()
    is_changed = (more > 0) & (rows.estimate > 0)
    log_se = np.hypot(rows.log_se.fillna(0), more)
    spread = np.exp(Z_95 * log_se)
    upper = (rows.estimate * spread).clip(upper=np.where(rows.quantity == "maturity", 1, np.inf))
    figures = {"log_se": log_se, "lower": rows.estimate / spread, "upper": upper}
    return rows.assign(**{name: rows[name].mask(is_changed, x) for name, x in figures.items()})
