"""The limit and upper reference points, and the three zones that they bound."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, field
from typing import Self

import numpy as np
import pandas as pd

from assess.advice.options import AdviceOptions as AdviceOptions
from assess.advice.population_draws import PopulationDraws
from assess.inference.arrays import Floats
from warehouse.errors import OtolithError
from warehouse.settings.advice import Adopted, Multiple, SsbPoints

LIMIT_SHARE = 0.2
# A default upper point below this multiple of the limit leaves next to no cautious zone.
CLOSE_TO_LIMIT = 1.3
OTHER_UPPER_POINTS = (
    'Adopt one in the stock file, or give `--upper` in tonnes or as "2 x limit", "0.4 x b0" or '
    '"0.8 x bmsy".'
)
# From `b0` or `bmsy` to that SSB, as draws by components.
Equilibria = Callable[[str], Floats]


@dataclass(frozen=True)
class ZoneBoundaries:
    """The limit and upper reference points of SSB, as draws by components. `upper` may be NaN."""

    limit: Floats
    upper: Floats
    removal_f: Floats | float = np.nan  # by component
    # By point and component: `adopted`, `given` or `default`.
    basis: dict[tuple[str, str], str] = field(default_factory=dict)

    @classmethod
    def of(
        cls,
        stocks: PopulationDraws,
        options: SsbPoints,
        warnings: list[str],
        adopted: Sequence[Adopted] = (),
        equilibria: Equilibria | None = None,
    ) -> Self:
        """The points that the options give, else those adopted for each component, else defaults.

        The defaults are those of DFO's 4R herring assessment. Each is the SSB of one past year,
        and each draw takes its own SSB in that year, so the points share the stock's scale.
        """
        ssb, names = stocks.values["ssb"], stocks.components
        policies = adopted or [Adopted()] * len(names)
        points = {name: np.full(ssb[:, 0].shape, np.nan) for name in ("limit", "upper")}
        (limit, upper), basis = points.values(), {}
        for place, (component, policy) in enumerate(zip(names, policies, strict=True)):
            for name, values in points.items():
                given, own = options.point(name), policy.point(name)
                if place < len(names) - 1 and not isinstance(given, Multiple):
                    given = None  # tonnes are of the whole stock
                if given and own and given != own:
                    warnings.append(
                        f"The {name} reference point that is given is used for '{component}', in "
                        "place of the adopted one."
                    )
                point = given or own
                how = "default" if not point else "adopted" if point == own else "given"
                basis[f"{name}_ssb", component] = how
                if isinstance(point, Multiple):
                    assert equilibria or point.of == "limit"
                    whole = equilibria(point.of) if equilibria and point.of != "limit" else limit
                    values[:, place] = point.factor * whole[:, place]
                elif point:
                    values[:, place] = point
                elif name == "limit":
                    values[:, place] = LIMIT_SHARE * ssb[:, np.nanargmax(ssb[0, :, place]), place]
                else:
                    values[:, place] = _default_upper(stocks, place, limit[0, place], warnings)
            if upper[0, place] <= limit[0, place]:
                raise OtolithError(
                    f"The upper point must be above the limit, {limit[0, place]:,.0f} t. That of "
                    f"'{component}' is {upper[0, place]:,.0f} t."
                )
            if policy.removal_f:
                basis["removal_f", component] = "adopted"
        return cls(limit, upper, np.array([x.removal_f or np.nan for x in policies]), basis)

    def chances(self, ssb: Floats, rows: slice) -> tuple[Floats, Floats]:
        """Each component's probabilities of SSB below the limit, and at or above `upper`."""
        is_critical = ssb < self.limit[rows]
        is_healthy = ~is_critical & (ssb >= self.upper[rows])
        p_healthy = np.where(np.isnan(self.upper[0]), np.nan, is_healthy.mean(axis=0))
        return is_critical.mean(axis=0), p_healthy

    def chance_above_removal(self, fbar: Floats) -> Floats:
        """Each component's probability of F above its removal reference; NaN if it has none."""
        # An F that is set to the reference differs from it only by rounding.
        chance = (fbar > self.removal_f * (1 + 1e-6)).mean(axis=0)
        return np.where(np.isnan(self.removal_f + fbar[0]), np.nan, chance)

    def zones(self, stocks: PopulationDraws) -> pd.DataFrame:
        """Each year's zone (critical, cautious or healthy), with the probability of each."""
        parts, all_ssb = [], stocks.values["ssb"]
        all_fbar = stocks.values.get("fbar", np.full(all_ssb.shape, np.nan))
        for row, year in enumerate(stocks.years):
            ssb, fbar = all_ssb[:, row], all_fbar[:, row]
            critical, healthy = self.chances(ssb[1:], slice(1, None))
            tests = [ssb[0] < self.limit[0], ssb[0] < self.upper[0], ssb[0] >= self.upper[0]]
            parts.append(
                {"component": stocks.components, "year": year, "ssb_t": ssb[0]}
                | {"zone": np.select(tests, ["critical", "cautious", "healthy"], "")}
                | {"p_critical": critical, "p_cautious": np.maximum(1 - critical - healthy, 0)}
                | {"p_healthy": healthy, "fbar": fbar[0]}
                | {"p_above_removal": self.chance_above_removal(fbar[1:])}
                | {"ssb_ratio": ssb[0] / self.limit[0]}
            )
        table = pd.concat(map(pd.DataFrame, parts)).dropna(subset="ssb_t")
        table["zone"] = table.zone.astype("string").where(table.zone != "")
        return table.sort_values(["component", "year"], ignore_index=True)


def _default_upper(
    stocks: PopulationDraws, place: int, limit: float, warnings: list[str]
) -> Floats | float:
    """The lowest SSB above the limit that gave good recruitment: more than the geometric mean of
    the best third."""
    ssb, recruits = stocks.values["ssb"][..., place], stocks.values["recruitment"][0, :, place]
    age, component = int(stocks.subject.solved.layout.ages[0]), stocks.components[place]
    best = np.sort(recruits)[::-1][: max(1, round(len(recruits) / 3))]
    good_years = np.flatnonzero(recruits[age:] > np.exp(np.log(best).mean()))
    if not len(good_years := good_years[ssb[0, good_years] > limit]):
        warnings.append(
            f"'{component}' has no upper reference point, since no SSB above the limit gave good "
            f"recruitment. {OTHER_UPPER_POINTS}"
        )
        return np.nan
    upper: Floats = ssb[:, good_years[ssb[0, good_years].argmin()]]
    if upper[0] < CLOSE_TO_LIMIT * limit:
        warnings.append(
            f"The default upper point of '{component}', {upper[0]:,.0f} t, lies almost on the "
            f"limit, {limit:,.0f} t, as it does when recruitment is unrelated to SSB. So "
            f"'healthy' means little more than 'not critical'. {OTHER_UPPER_POINTS}"
        )
    return upper
