"""The medians and chances of a run's projections under each catch option."""

from collections.abc import Iterable
from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd

from assess.advice.catch_options import CatchOptions, TargetReader
from assess.advice.population_draws import with_total
from assess.advice.projection import ProjectedYear, Projection
from assess.advice.targets import Target
from assess.inference.arrays import Floats
from warehouse.errors import OtolithError

Columns = dict[str, Any]


@dataclass(frozen=True)
class Outcomes:
    """A projection under its catch options."""

    projection: Projection
    options: CatchOptions
    reader: TargetReader
    years: int  # from the options' first to the last that is reported

    @property
    def baseline_year(self) -> int:
        """The last year whose SSB no option can change."""
        return self.reader.first_year - bool(self.projection.conditions.f_before_spawning.any())

    def baseline_ssb(self) -> Floats:
        """The SSB of that year, as the kept draws by components."""
        ssb, count = self.projection.last_ssb(), self.baseline_year - self.projection.first_year + 1
        if count:
            targets = self.targets(next(iter(self.options.targets)), 1)
            ssb = list(self.projection.under(targets))[count - 1].ssb
        return with_total(ssb)[self.projection.kept]

    def tables(self, horizon: int = 0) -> tuple[pd.DataFrame, pd.DataFrame]:
        """The rows of `forecasts`, and those of `rebuilding` for `horizon` years of the options."""
        forecasts, long, baseline = list[Columns](), list[Columns](), self.baseline_ssb()
        projection, first = self.projection, self.reader.first_year
        for name in self.options.targets:
            # One year more, since a target for an SSB looks ahead to the next year's fishing.
            targets = self.targets(name, max(self.years, horizon) + 2)
            own = self.options.targets[name][0]
            aims = {"option": name, "target_catch_t": own.catch_t, "target_fbar": own.f}
            aims |= {"target_fbar": None} if isinstance(own.f, str) else {}
            is_short = np.full(baseline.shape, False)
            numbered = range(projection.first_year, first + max(self.years, horizon) + 1)
            for number, target, year in zip(
                numbered, targets, projection.under(targets), strict=False
            ):
                keys = {"option": name, "component": projection.stocks.components, "year": number}
                ssb = with_total(year.ssb)[projection.kept]
                if horizon and number <= first + horizon:
                    below = (ssb < self.reader.basis.bounds.limit[projection.kept]).mean(axis=0)
                    long.append(keys | {"ssb_t": _median(ssb), "p_above_limit": 1 - below})
                if number <= first + self.years:
                    is_short |= with_total(year.is_short.astype(int))[projection.kept] > 0
                    forecasts.append(
                        keys
                        | self._figures(number, year, ssb, baseline)
                        | {"p_catch_not_taken": is_short.mean(axis=0), "target": target.words}
                        | aims
                    )
        table = _frame(forecasts).astype({"target_catch_t": float, "target_fbar": float})
        if not np.isfinite(table[["catch_t", "ssb_t"]].to_numpy()).all():
            raise OtolithError(
                f"The errors of run {projection.stocks.subject.run.run_id} are too large to draw "
                "a forecast from. Look at its warnings, or run `otolith sample` first."
            )
        return table, _frame(long)

    def targets(self, name: str, count: int) -> list[Target]:
        """The targets of the interim, and then of so many years of an option."""
        written = [*self.options.interim, *self.options.targets[name]]
        return self.reader.read(
            written, self.projection.first_year, len(self.options.interim) + count
        )

    def _figures(self, number: int, year: ProjectedYear, ssb: Floats, baseline: Floats) -> Columns:
        kept, bounds = self.projection.kept, self.reader.basis.bounds
        numbers, f = with_total(year.numbers), year.f
        if numbers is not year.numbers:
            f = with_total(year.numbers * f) / numbers
        fbar, catch = self.projection.conditions.fbar(numbers, f)[kept], with_total(year.catch_t)
        # A total's F is weighted by age, and can lie a hair above that of all its components.
        largest = fbar[:, : year.f.shape[1]].max(axis=1, keepdims=True)
        caught = landed = _median(catch[kept])
        if year.landings_t is not None:
            landed = _median(with_total(year.landings_t)[kept])
        limited = landed if self.reader.basis.framework.tac_covers_landings else caught
        tacs = np.array([(each and each.tonnes) or np.nan for each in self.reader.tacs])
        lower, median, upper = np.quantile(ssb, [0.025, 0.5, 0.975], axis=0)
        below, above = bounds.chances(ssb, kept)
        # NaN hides the changes in the years that they are measured from, and before.
        later = 1 if number > self.baseline_year else np.nan
        chosen = 1 if number >= self.reader.first_year else np.nan
        return {
            "catch_t": caught,
            "fbar": _median(fbar),
            "recruitment": _median(numbers[kept, :, 0]),
            "ssb_t": median,
            "ssb_lower": lower,
            "ssb_upper": upper,
            "p_growth": later * (ssb > baseline).mean(axis=0),
            "p_below_limit": below,
            "p_above_upper": above,
            "landings_t": landed,
            "discards_t": np.nan if year.landings_t is None else caught - landed,
            "tac_change_percent": chosen * 100 * (limited / tacs - 1),
            "ssb_change_percent": later * 100 * (median / _median(baseline) - 1),
            "p_above_removal": bounds.chance_above_removal(np.minimum(fbar, largest)),
        }


def _median(values: Floats) -> Floats:
    median: Floats = np.median(values, axis=0)
    return median


def _frame(parts: Iterable[Columns]) -> pd.DataFrame:
    """One table from parts, whose columns are single values or one for each component."""
    rows = [
        {name: x[place] if isinstance(x, list | np.ndarray) else x for name, x in part.items()}
        for part in parts
        for place in range(len(part["component"]))
    ]
    return pd.DataFrame(rows)
