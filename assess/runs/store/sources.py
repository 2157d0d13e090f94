"""The loads, lines and samples behind released values."""

import pandas as pd

from assess.inputs import Release
from warehouse.errors import listed
from warehouse.store.connection import Db, reading
from warehouse.store.extracts import is_extract
from warehouse.store.sql import FILE_AND_SHEET, Connection, frame
from warehouse.vetting.release_content import changed_cells

KEYS = ["component", "quantity", "survey", "year", "age"]
KEY_TYPES = {"age": "Int64", "survey": "string"}

# By raw table: what its records are called, the column that names one, and their survey.
# A research sample with no survey is in neither a survey nor the catch.
_SAMPLE = ("samples", "sample_id", "coalesce(survey, if(source = 'research', '', null))")
_RECORDS = {
    "fish": _SAMPLE,
    "lengths": _SAMPLE,
    "sets": ("sets", "set_id", "survey"),
    "transects": ("transects", "transect", "survey"),
    "egg_tows": ("stations", "station", "survey"),
    "landings": ("landings", "null::varchar", "null::varchar"),
}
# The same from a release's evidence, for a bundle, which has no raw tables.
_EVIDENCE = """
    select distinct load_id, null::integer as superseded_by, year, survey,
        case role when 'haul' then 'sets' when 'transect' then 'transects'
            when 'tow' then 'stations' when 'landings' then 'landings' else 'samples' end as noun,
        if(role = 'landings', null, unit) as name
    from released.evidence join released.releases using (release_id)
    where release_id = $1 and stock = $2
        and role in ('haul', 'transect', 'tow', 'landings', 'fish', 'lengths')"""


def changes_between(old_release_id: int, new_release_id: int, db: Db) -> pd.DataFrame:
    """The cells that differ between two releases."""
    with reading(db) as con:
        return changed_cells(con, old_release_id, new_release_id)


def _records(con: Connection, release: Release) -> pd.DataFrame:
    """What each load of a release holds of each survey and year, in words."""
    tables = " union all ".join(
        f"""select distinct load_id, superseded_by, year, {survey} as survey, '{noun}' as noun,
                {name} as name
            from raw.{table} where stock = $2"""
        for table, (noun, name, survey) in _RECORDS.items()
    )
    if is_extract(con):
        tables = _EVIDENCE
    rows = frame(
        con,
        f"""with behind as (select load_id from released.loads where release_id = $1)
            select survey, year, noun, load_id,
                concat_ws(' ', noun, string_agg(distinct name, ', ' order by name), 'in',
                    any_value({FILE_AND_SHEET})) as words
            from ({tables}) semi join behind using (load_id) join meta.loads using (load_id)
            where coalesce(superseded_by > (select max(load_id) from behind), true)
            group by survey, year, noun, load_id order by all""",
        *(release.release_id, release.stock.stock),
    )
    return rows.astype({"survey": "string"})


def _behind(values: pd.DataFrame, records: pd.DataFrame) -> pd.DataFrame:
    """The records of each derived value's survey, or of the catch, in its year."""
    pairs = values[["survey", "year", "quantity"]].reset_index(names="row")
    pairs = pairs.merge(records, on=["survey", "year"])
    return pairs[(pairs.quantity != "landings") | (pairs.noun == "landings")]


def with_sources(rows: pd.DataFrame, release: Release, db: Db) -> pd.DataFrame:
    """Released values with their `file_name`, or with the `samples` that they were derived from."""
    samples = pd.Series(pd.NA, rows.index, dtype="string")
    with reading(db) as con:
        files = frame(con, f"select load_id, {FILE_AND_SHEET} as name from meta.loads")
        if len(derived := rows[rows.load_id.isna() & (rows.origin != "agency")]):
            words = _behind(derived, _records(con, release)).groupby("row").words.agg("; ".join)
            samples[words.index] = words
    names = rows.load_id.map(files.set_index("load_id").name).astype("string")
    return rows.assign(file_name=names, samples=samples)


def loads_in_words(old: Release, new: Release, cells: pd.DataFrame | None, db: Db) -> str:
    """The loads that changed `cells` between two releases, in words; for None, the stock file's.

    Only a load that one release has and the other lacks can be the cause.
    """
    with reading(db) as con:
        loads = frame(
            con,
            f"""select load_id, kind, {FILE_AND_SHEET} as file, bool_or(release_id = $2) as is_new
               from released.loads as behind join meta.loads using (load_id)
               where release_id in ($1, $2) group by all having count(*) = 1 order by load_id""",
            *(old.release_id, new.release_id),
        )
        if cells is None:
            return _loads_listed(loads[(loads.kind == "stock") & loads.is_new])
        named = set[int]()
        is_removed = cells.change == "removed"
        for release, is_side in ((new, ~is_removed), (old, is_removed)):
            values = pd.concat([release.at_age, release.series]).astype(KEY_TYPES)
            own = cells[is_side].astype(KEY_TYPES).merge(values, on=KEYS)
            named |= set(own.load_id.dropna())
            if len(derived := own[own.load_id.isna()]):
                for each in (old, new):
                    named |= set(_behind(derived, _records(con, each)).load_id)
    # If no load of those cells differs, the cause is among the others, such as a CTD cast.
    chosen = loads[loads.load_id.isin(named)] if loads.load_id.isin(named).any() else loads
    return _loads_listed(chosen) or "derived anew from the same loads"


def _loads_listed(loads: pd.DataFrame) -> str:
    rows = loads.itertuples()
    return listed(
        (f"{row.load_id} {row.file}{'' if row.is_new else ' (withdrawn)'}" for row in rows), 50
    )
