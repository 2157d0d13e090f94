"""What a release holds: its hash, and how two releases differ."""

import hashlib
import json
from collections.abc import Iterator
from dataclasses import dataclass
from typing import TYPE_CHECKING, Any

from warehouse.errors import OtolithError
from warehouse.sampling_errors import IS_SAMPLING_ERROR
from warehouse.settings.stock import Stock
from warehouse.store.connection import Db, reading
from warehouse.store.sql import FILE_AND_SHEET, Connection, frame, records, scalar
from warehouse.vetting.release_records import changed_records, records_digest

if TYPE_CHECKING:
    import pandas as pd

# Sums in parallel differ in their last bits from one build to the next.
DERIVED_TOLERANCE = 1e-11
# A variance is a difference of such sums, and keeps fewer digits.
ERROR_TOLERANCE = 1e-7

_FILES = f"select load_id, {FILE_AND_SHEET} as file from meta.loads"
_CELL = "component, quantity, survey, year, age"
_CELLS = f"""
    select {_CELL}, value, origin, load_id, source_line from (
        from released.at_age union all by name from released.series
    ) where release_id = """


@dataclass(frozen=True)
class ReleaseContent:
    """A release's settings and values."""

    release_id: int
    stock: Stock
    # By component, quantity and survey; then by year and age, which is None in a series.
    tables: dict[tuple[str, str, str | None], dict[tuple[int, int | None], float | None]]


def find_release(con: Connection, release_id: int) -> dict[str, Any]:
    """A row of `released.releases`."""
    found = records(con, "from released.releases where release_id = ?", release_id)
    if not found:
        raise OtolithError(f"There is no release {release_id}. `otolith releases` lists them.")
    return found[0]


def content_hash(con: Connection, release_id: int, settings: str) -> str:
    """A hash over a release's settings, values and records, by which a later change would show."""
    digest = hashlib.sha256(settings.encode())
    sql = f"select {_CELL}, value from ({_CELLS} ?) order by all"
    for row in records(con, sql, release_id):
        digest.update(json.dumps([*row.values()]).encode())
    digest.update(records_digest(con, release_id))
    return digest.hexdigest()


def is_unedited(con: Connection, release: dict[str, Any]) -> bool:
    """Whether the content of a row of `released.releases` is still what was vetted."""
    stored: str = release["content_hash"]
    return content_hash(con, release["release_id"], release["settings"]) == stored


def check_unedited(con: Connection, release: dict[str, Any]) -> None:
    """Refuse a row of `released.releases` whose content is no longer what was vetted."""
    if not is_unedited(con, release):
        raise OtolithError(
            f"Release {release['release_id']} no longer matches its hash: its tables were edited "
            "after it was vetted. Restore the warehouse from a backup, or withdraw that release."
        )


def read_content(con: Connection, release: dict[str, Any]) -> ReleaseContent:
    """Read a release's settings and values, after checking them against its hash."""
    check_unedited(con, release)
    release_id, settings = release["release_id"], release["settings"]
    content = ReleaseContent(release_id, Stock.model_validate_json(settings), {})
    for row in records(con, f"{_CELLS} ? order by all", release_id):
        table = content.tables.setdefault((row["component"], row["quantity"], row["survey"]), {})
        table[row["year"], row["age"]] = row["value"]
    return content


def changed_cells(con: Connection, old: int, new: int) -> "pd.DataFrame":
    """The cells that differ between two releases, with the line behind each side."""
    return _changed_cells(con, old, f"{_CELLS} $2", new)


def _changed_cells(con: Connection, old: int, new_cells: str, parameter: object) -> "pd.DataFrame":
    keys = _CELL.split(", ")
    return frame(
        con,
        f"""select
                case when old.origin is null then 'added'
                     when new.origin is null then 'removed' else 'changed' end as change,
                {", ".join(f"coalesce(old.{key}, new.{key}) as {key}" for key in keys)},
                old.value as old_value, new.value as new_value,
                new.value / nullif(old.value, 0) as ratio,
                old_load.file || ':' || old.source_line as old_source,
                new_load.file || ':' || new.source_line as new_source
            from (select *, {IS_SAMPLING_ERROR} as is_error from ({_CELLS} $1)) as old
            full join ({new_cells}) as new
                on {" and ".join(f"old.{key} is not distinct from new.{key}" for key in keys)}
            left join ({_FILES}) as old_load on old_load.load_id = old.load_id
            left join ({_FILES}) as new_load on new_load.load_id = new.load_id
            where old.origin is null or new.origin is null
                or (old.value is null) != (new.value is null)
                or abs(old.value - new.value) > abs(old.value) * case
                    when old.origin = 'loaded' and new.origin = 'loaded' then 0
                    when old.origin = 'derived' and is_error then {ERROR_TOLERANCE}
                    else {DERIVED_TOLERANCE} end
            order by 2, 3, 4, 5, 6""",
        *(old, parameter),
    )


def changed_settings(old: str, new: str) -> list[dict[str, Any]]:
    """The settings that differ between two stock files, given as JSON."""
    before, after = (dict(_flattened(json.loads(text))) for text in (old, new))
    return [
        {
            "change": "setting",
            "quantity": key,
            "old_setting": before.get(key),
            "new_setting": after.get(key),
        }
        for key in sorted(before | after)
        if before.get(key) != after.get(key)
    ]


def _flattened(settings: dict[str, Any], prefix: str = "") -> Iterator[tuple[str, str]]:
    for key, value in settings.items():
        if isinstance(value, dict):
            yield from _flattened(value, f"{prefix}{key}.")
        else:
            yield prefix + key, json.dumps(value, ensure_ascii=False)


def diff(old: int, new: int, *, db: Db = None) -> "pd.DataFrame":
    """What changed from one release of a stock to another: settings, cells, then records."""
    with reading(db) as con:
        before, after = find_release(con, old), find_release(con, new)
        if before["stock"] != after["stock"]:
            raise OtolithError(
                f"Release {old} is of {before['stock']} and release {new} of {after['stock']}. "
                "Compare two releases of one stock."
            )
        settings = changed_settings(before["settings"], after["settings"])
        return _changes_table(
            settings, changed_cells(con, old, new), changed_records(con, old, new)
        )


def changes_since(con: Connection, release_id: int) -> "pd.DataFrame":
    """How the settings and cells of today's marts differ from a release, laid out like `diff`."""
    release = find_release(con, release_id)
    built = "from marts.inputs_at_age union all by name from marts.inputs_series"
    cells = _changed_cells(con, release_id, f"from ({built}) where stock = $2", release["stock"])
    now = scalar(con, "select settings from staging.stg_stocks where stock = ?", release["stock"])
    return _changes_table(changed_settings(release["settings"], now or "{}"), cells, [])


def _changes_table(
    settings: list[dict[str, Any]], cells: "pd.DataFrame", counts: list[dict[str, Any]]
) -> "pd.DataFrame":
    import pandas as pd

    cells = cells.astype({"year": "Int64", "age": "Int64"})
    parts = [part for part in (pd.DataFrame(settings), cells, pd.DataFrame(counts)) if len(part)]
    both = pd.concat(parts, ignore_index=True) if parts else cells
    return both.reindex(columns=[*cells.columns, "old_setting", "new_setting"])
