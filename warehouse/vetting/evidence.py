"""Tracing a released index or catch to its hauls or samples, and their files and lines."""

import logging
from dataclasses import dataclass
from typing import TYPE_CHECKING, Any

from warehouse.errors import OtolithError, listed, spans, suggest
from warehouse.sampling_errors import measured_by
from warehouse.store.connection import Db, reading
from warehouse.store.sql import FILE_AND_SHEET, Connection, frame, records, scalar
from warehouse.vetting.release_content import find_release

if TYPE_CHECKING:
    import pandas as pd

log = logging.getLogger("otolith")

OF_SURVEYS = ("index", "index_numbers", "index_weight", "daily_eggs_per_m2")
OF_THE_CATCH = (
    "catch",
    "catch_weight",
    "landed_fraction",
    "landed_weight",
    "discard_weight",
)
TONNES = ("landings", "discards")
ROLES = ["haul", "transect", "tow", "trips", "catch", "lengths", "fish", "stratum", *TONNES]
_COLUMNS = ["role", "unit", "stratum", "file_name", "lines", "row_count", "catch_n", "catch_kg"]
# For each raw table that the first releases derived from: its role, its unit, and its overlap key.
_EARLY_TABLES = {
    "sets": ("haul", "set_id", "survey, year"),
    "transects": ("transect", "transect", "survey, year, stratum, transect"),
    "egg_tows": ("tow", "station", "survey, year, pass"),
    "lengths": ("lengths", "sample_id", "year, sample_id"),
    "fish": ("fish", "sample_id", "year, sample_id"),
    "landings": ("landings", "concat_ws(', ', area, gear)", "year"),
}


@dataclass(frozen=True)
class CellTrace:
    """Released values, and the rows of the files that they came from."""

    release_id: int
    cells: "pd.DataFrame"  # the values asked for, each with its origin, and its line if loaded
    rows: "pd.DataFrame"  # for derived ones, a row for each haul or sample, and file


def trace_cell(
    release_id: int,
    quantity: str,
    year: int,
    *,
    survey: str | None = None,
    age: int | None = None,
    component: str | None = None,
    db: Db = None,
) -> CellTrace:
    """Follow one year of a released quantity back to its hauls or samples, files and lines.

    `survey` is needed if several have the quantity. All the ages of a year share their rows.
    """
    import pandas as pd

    with reading(db) as con:
        find_release(con, release_id)
        wanted = {"quantity": quantity, "survey": survey, "year": year}
        cells = _cells(con, release_id, wanted | {"component": component, "age": age})
        surveys = sorted(cells.survey.dropna().unique())
        if len(surveys) > 1:
            raise OtolithError(f"Name the survey with --survey: {listed(surveys)}.")
        rows = pd.DataFrame(columns=[*_COLUMNS, "load_id", "sha256"])
        if (cells.origin == "derived").any():
            if measured_by(quantity) not in (*OF_SURVEYS, *OF_THE_CATCH, *TONNES):
                raise OtolithError(
                    f"{quantity} is derived from many years or from other inputs. Only indices, "
                    "the catch and its weights can be traced to hauls and samples."
                )
            rows = _evidence(con, release_id, surveys[0] if surveys else None, year)
    if quantity in TONNES:
        rows = rows[rows.role == quantity]
    return CellTrace(int(release_id), cells, rows.reset_index(drop=True))


def _cells(con: Connection, release_id: int, wanted: dict[str, Any]) -> "pd.DataFrame":
    cells = frame(
        con,
        f"""select component, quantity, survey, year, age, value, origin,
                {FILE_AND_SHEET} as file_name, source_line
            from (from released.at_age union all by name from released.series)
            left join meta.loads using (load_id)
            where release_id = ? order by component, survey, year, age nulls first""",
        release_id,
    ).astype({"age": "Int64", "source_line": "Int64"})
    for name, value in wanted.items():
        if value is None:
            continue
        known = cells[name].dropna().unique()
        if value not in known:
            is_text = isinstance(value, str)
            hint = suggest(value, known) if is_text else f"It has {spans(known) or 'none'}."
            raise OtolithError(f"Release {release_id} has no such value of {name} {value}. {hint}")
        cells = cells[cells[name].eq(value).fillna(False)]
    return cells.reset_index(drop=True)


def _evidence(con: Connection, release_id: int, survey: str | None, year: int) -> "pd.DataFrame":
    import pandas as pd

    stored = "from released.evidence where release_id = ?"
    if scalar(con, f"select count(*) {stored}", release_id):
        sql = f"{stored} and survey is not distinct from ? and year = ?"
        rows = frame(con, sql, release_id, survey, year)
    else:
        log.warning(
            "Release %d was made before the rows behind each value were kept. These are all that "
            "year's rows in its loads, and some may not have been used.",
            release_id,
        )
        found = [
            row for name in _EARLY_TABLES for row in _early(con, release_id, name, survey, year)
        ]
        rows = pd.DataFrame(found).reindex(columns=[*_COLUMNS, "load_id"]).drop(columns="file_name")
    files = frame(con, f"select load_id, {FILE_AND_SHEET} as file_name, sha256 from meta.loads")
    rows = rows.merge(files, on="load_id").assign(order=lambda each: each.role.map(ROLES.index))
    return rows.sort_values(["order", "stratum", "unit", "load_id"])[
        [*_COLUMNS, "load_id", "sha256"]
    ]


def _early(
    con: Connection, release_id: int, table: str, survey: str | None, year: int
) -> list[dict[str, Any]]:
    """A raw table's rows of one year that counted when a release was made, by haul or sample."""
    role, unit, key = _EARLY_TABLES[table]
    is_sample = table in ("lengths", "fish")
    if not is_sample and (table == "landings") != (survey is None):
        return []
    chosen = "survey = $3" if survey else "$3::varchar is null"
    if is_sample and not survey:
        chosen += " and coalesce(source, if(survey is null, 'commercial', '')) = 'commercial'"
    listed_lines = 1 if table == "landings" else None
    return [
        row | {"role": role, "lines": spans(row["lines"][:listed_lines], most=row["row_count"])}
        for row in records(
            con,
            f"""select {unit} as unit, {"null" if table == "landings" else "stratum"} as stratum,
                    load_id, list(distinct source_line order by source_line) as lines,
                    count(*) as row_count
                from (
                    select rows.* from raw.{table} as rows
                    semi join (from released.loads where release_id = $1) using (load_id)
                    join (select load_id, mode from meta.loads) using (load_id)
                    where year = $2
                    qualify load_id >= max(if(mode = 'replace', load_id, 0))
                        over (partition by {key})
                )
                where {chosen} group by all""",
            *(release_id, year, survey),
        )
    ]
