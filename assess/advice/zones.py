"""The limit and upper reference points of DFO's 4R herring assessment, and the zones between."""

from dataclasses import dataclass
from typing import Annotated, Self

import numpy as np
import pandas as pd
from pydantic import Field, model_validator

from assess.advice.population_draws import PopulationDraws
from assess.inference.arrays import Floats
from warehouse.errors import OtolithError
from warehouse.settings.toml_files import Section

LIMIT_SHARE = 0.2
Tonnes = Annotated[float, Field(gt=0, lt=1e12)]


class AdviceOptions(Section):
    """The options that reference points and forecasts share. See docs/guides/advice.md."""

    limit_t: Tonnes | None = None
    upper_t: Tonnes | None = None
    average_years: Annotated[int, Field(ge=1, le=500)] = 3
    draws: Annotated[int, Field(ge=100, le=50_000)] = 2000
    seed: Annotated[int, Field(ge=0, lt=2**31)] = 1

    @model_validator(mode="after")
    def _ordered(self) -> Self:
        if self.limit_t and self.upper_t and self.upper_t <= self.limit_t:
            raise ValueError("The upper reference point must be above the limit")
        return self


@dataclass(frozen=True)
class ZoneBoundaries:
    """The limit and upper reference points of SSB, as draws by components. `upper` may be NaN."""

    limit: Floats
    upper: Floats

    @classmethod
    def of(cls, stocks: PopulationDraws, options: AdviceOptions, warnings: list[str]) -> Self:
        """A run's reference points, except for any that the options give in tonnes.

        The limit is a fifth of the largest SSB. The upper point is the lowest SSB above it that
        gave good recruitment: more than the geometric mean of the best third. Each draw takes its
        own SSB in those two years, so the points share the stock's scale.
        """
        ssb, recruits = stocks.values["ssb"], stocks.values["recruitment"][0]
        age, shape = int(stocks.subject.solved.layout.ages[0]), ssb[:, 0].shape
        limit, upper = np.empty(shape), np.full(shape, np.nan)
        for place, component in enumerate(stocks.components):
            own, is_whole = ssb[:, :, place], place == len(stocks.components) - 1
            if is_whole and options.limit_t:
                limit[:, place] = options.limit_t
            else:
                limit[:, place] = LIMIT_SHARE * own[:, np.nanargmax(own[0])]
            best = np.sort(recruits[:, place])[::-1][: max(1, round(len(recruits) / 3))]
            good_years = np.flatnonzero(recruits[age:, place] > np.exp(np.log(best).mean()))
            good_years = good_years[own[0, good_years] > limit[0, place]]
            if is_whole and options.upper_t:
                upper[:, place] = options.upper_t
            elif len(good_years):
                upper[:, place] = own[:, good_years[own[0, good_years].argmin()]]
            else:
                warnings.append(
                    f"'{component}' has no upper reference point, since no SSB above the limit "
                    "gave good recruitment. One can be given in tonnes."
                )
        if upper[0, -1] <= limit[0, -1]:
            raise OtolithError(f"The upper point must be above the limit, {limit[0, -1]:,.0f} t.")
        return cls(limit, upper)

    def chances(self, ssb: Floats, rows: slice) -> tuple[Floats, Floats]:
        """Each component's probabilities of SSB below the limit, and at or above `upper`."""
        is_critical = ssb < self.limit[rows]
        is_healthy = ~is_critical & (ssb >= self.upper[rows])
        p_healthy = np.where(np.isnan(self.upper[0]), np.nan, is_healthy.mean(axis=0))
        return is_critical.mean(axis=0), p_healthy

    def zones(self, stocks: PopulationDraws) -> pd.DataFrame:
        """Each year's zone (critical, cautious or healthy), with the probability of each."""
        parts: list[tuple[object, ...]] = []
        for year, ssb in zip(stocks.years, stocks.values["ssb"].swapaxes(0, 1), strict=True):
            critical, healthy = self.chances(ssb[1:], slice(1, None))
            tests = [ssb[0] < self.limit[0], ssb[0] < self.upper[0], ssb[0] >= self.upper[0]]
            zone = np.select(tests, ["critical", "cautious", "healthy"], "")
            cautious = np.maximum(1 - critical - healthy, 0)
            figures = zip(stocks.components, ssb[0], zone, critical, cautious, healthy, strict=True)
            parts += [(component, year, *rest) for component, *rest in figures]
        columns = ["component", "year", "ssb_t", "zone", "p_critical", "p_cautious", "p_healthy"]
        table = pd.DataFrame(parts, columns=columns).dropna(subset="ssb_t")
        table["zone"] = table.zone.astype("string").where(table.zone != "")
        return table.sort_values(["component", "year"], ignore_index=True)
