"""`influence`: how far each observation moves the last SSB, without a refit for each."""

from dataclasses import replace

import numpy as np
import pandas as pd

from assess.inference.arrays import Floats
from assess.models.fits.solved import DatedArray
from assess.runs.store.sources import KEY_TYPES, KEYS, with_sources
from assess.runs.store.studies import Study, store_study
from assess.studies.refits.restored_run import RestoredRun
from warehouse.settings.stock import WHOLE_STOCK
from warehouse.store.connection import Db

OBSERVED = ("catch", "catch_proportion", "index", "index_proportion", "landings")
# Equal bounds mean exact landings, so one cannot move without the other.
BOUNDS = dict.fromkeys(("landings_lower", "landings_upper"), "landings_bounds")
NUDGE = 1e-6
NEGLIGIBLE = 1e-4
BOUNDS_BEND = (
    "A bound on the landings acts only when the fit is near it, so its elasticity holds for "
    "changes well under the landings' sd, and no further."
)


def influence(run_id: int, *, db: Db = None) -> Study:
    """Store and return a run's `influences`, largest first."""
    subject = RestoredRun.read(run_id, db)
    rows = elasticities(subject).astype(KEY_TYPES)
    residuals = subject.run.residuals.astype(KEY_TYPES)
    rows = rows.merge(residuals[[*KEYS, "residual"]], on=KEYS, how="left")
    rows["pull"] = rows.elasticity * rows.pop("residual")
    rows = rows.sort_values("elasticity", key=abs, ascending=False, ignore_index=True)
    solved = subject.solved
    target = {"component": solved.whole, "year": int(solved.layout.years[solved.last_ssb_row])}
    table = with_sources(rows, subject.release, db)[
        [*KEYS, "value", "elasticity", "pull", "load_id", "file_name", "source_line", "samples"]
    ]
    warnings = [BOUNDS_BEND] * bool(table.quantity.isin(BOUNDS.values()).any())
    return store_study(run_id, "influence", target, {"influences": table}, db, warnings=warnings)


def elasticities(subject: RestoredRun) -> pd.DataFrame:
    """The released values that the fit depends on, each with d log SSB / d log value.

    The fit gives its slopes in the model's arrays. How those follow from the release is found by
    nudging one age of one source in every year at once, and seeing which year's rows move.
    """
    release, slopes = subject.release, subject.solved.data_slopes()
    base = subject.model.dated_data(subject.settings, release, subject.run)

    def nudged(name: str, cells: pd.DataFrame) -> dict[int | None, float]:
        table = getattr(release, name)
        values = table.value * np.exp(NUDGE * table.index.isin(cells.index))
        data = replace(release, **{name: table.assign(value=values)})
        return _by_year(base, subject.model.dated_data(subject.settings, data, subject.run), slopes)

    found = []
    for name in ("at_age", "series"):
        table: pd.DataFrame = getattr(release, name)
        rows = table.reindex(columns=[*table.columns.drop("age", errors="ignore"), "age"])
        rows["quantity"] = rows.quantity.replace(BOUNDS)
        is_own = rows.component.isin([WHOLE_STOCK, *subject.solved.layout.components])
        rows = rows[is_own & rows.quantity.isin([*OBSERVED, *BOUNDS.values()]) & (rows.value > 0)]
        for _, cells in rows.groupby(["component", "quantity", "survey", "age"], dropna=False):
            by_year = nudged(name, cells)
            # Years that share an array, as linked surveys share an offset, are nudged one by one.
            if abs(by_year.get(None, 0)) > NEGLIGIBLE:
                each = {
                    int(own.year.iloc[0]): nudged(name, own) for _, own in cells.groupby("year")
                }
                by_year = {year: sum(parts.values()) for year, parts in each.items() if parts}
            found.append(cells.drop_duplicates("year").assign(elasticity=cells.year.map(by_year)))
    return pd.concat(found, ignore_index=True).dropna(subset="elasticity")


def _by_year(
    base: list[DatedArray], nudged: list[DatedArray], slopes: list[Floats]
) -> dict[int | None, float]:
    """A nudge's effect on log SSB through each year's data; under None, through undated arrays."""
    found: dict[int | None, float] = {}
    for (before, years), (after, _), slope in zip(base, nudged, slopes, strict=False):
        before, after, slope = np.atleast_1d(before, after, slope)
        moved = np.nonzero(after != before)
        if len(moved[0]):
            effects = slope[moved] * (after[moved] - before[moved]) / NUDGE
            whose = [None] * len(effects) if years is None else years[moved[0]].tolist()
            for year, effect in zip(whose, effects.tolist(), strict=True):
                found[year] = found.get(year, 0) + effect
    return found


def file_and_line(rows: pd.DataFrame) -> "pd.Series[str]":
    """The `file:line` of each row of `influences`; missing for a derived value."""
    lines = rows.source_line.astype("Int64").astype("string")
    return rows.file_name.astype("string") + ":" + lines
