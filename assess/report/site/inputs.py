"""A release's inputs as tables, in which each cell can say where it came from."""

from typing import Any

import pandas as pd

from assess.inputs import Release
from assess.report.chart_parts import Json
from assess.report.language import Language
from assess.report.page import Page
from assess.report.rows import cell_ids, row_names
from warehouse.copies.slips import SLIP_KINDS, safe_rows
from warehouse.errors import spans
from warehouse.output.cell_text import with_sheets
from warehouse.sampling_errors import is_sampling_error, measured_by
from warehouse.store.connection import Db, reading
from warehouse.store.sql import SHEET, Connection, frame
from warehouse.vetting.evidence import OF_SURVEYS, OF_THE_CATCH, ROLES, TONNES

OF_FISH = ("maturity", "stock_weight", "condition")
_WORDS = {
    "value": "Value",
    "empty": "no value",
    "loaded": "It was read from {file}, line {line}.",
    "plus_group": "It pools the ages of the plus group, which start at {file}, line {line}.",
    "from_line": "It was derived from {file}, line {line}, and from other inputs.",
    "agency": "It comes from one of the agency's own SQL models.",
    "rows": "It was derived from these rows, which all the ages of the year share.",
    "fish": "It was derived from sampled fish. These are the year's samples behind the catch and "
    "the surveys. The stock file says which fish count, and other years' may be used too.",
    "other": "It was derived from other inputs, or from many years.",
    "unkept": "It was derived, and this release did not keep its rows. Try `otolith trace`.",
    "load": "Load {load}, on {time} UTC, by {user}.",
    "retracted": "That load has since been retracted.",
    "history": "In the stock's releases, up to this one",
    "first": "This is the stock's first release.",
    "release": "Release",
    "absent": "not in it",
    "withdrawn": "Withdrawn releases: {numbers}.",
}
_ROW_HEADINGS = ["Kind", "Haul or sample", "Stratum", "File", "Lines", "Rows", "Number caught",
                 "Weight caught (kg)"]  # fmt: skip


def loads_of(con: Connection, release_id: int) -> pd.DataFrame:
    """The loads behind a release, without their notes and options, which may quote a slip."""
    return frame(
        con,
        f"""select load_id, kind, file_name, {SHEET} as sheet, sha256, row_count, loads.created_at,
                loads.created_by, retraction_id is not null as since_retracted
            from released.loads as behind join meta.loads using (load_id)
            left join meta.retractions using (load_id) where release_id = ? order by load_id""",
        release_id,
    )


def add_inputs(page: Page, release: Release, loads: pd.DataFrame, db: Db) -> None:
    """Add a table for each input, and what the page's script needs to trace any cell of them."""
    say = page.say
    cells = pd.concat([release.at_age, release.series], ignore_index=True)
    if cells.empty:
        return
    cells = cells.astype({"survey": "string"})
    cells = cells.assign(id=cell_ids(cells), is_error=cells.quantity.map(is_sampling_error))
    kinds = cells.quantity.map({name: say.quantity(name) for name in cells.quantity.unique()})
    kinds = kinds.where(cells.age.isna(), kinds + say("{what} at age", what=""))
    cells["name"] = row_names(cells, kinds, cells.survey)
    with reading(db) as con:
        history, evidence = _history(con, release, say), _evidence(con, release.release_id, say)
    tables, sources = [], {}
    keys = [
        cells.is_error,
        cells.quantity,
        cells.component,
        cells.survey.fillna(""),
        cells.age.isna(),
    ]
    for (_, quantity, _, survey, _), own in cells.groupby(keys):
        tables.append(_table(own, history["changed"], say))
        tables[-1]["trace"] = _trace(str(quantity), str(survey))
        for row in own[["id", "value", "origin", "load_id", "source_line"]].itertuples(index=False):
            load, line = (None if pd.isna(x) else int(x) for x in row[3:])
            sources[row.id] = [_exactly(row.value, say), row.origin, load, line]
    files = {
        str(row["load_id"]): {
            "file": row["file_name"],
            "time": say.cell(row["created_at"]),
            "user": row["created_by"],
            "sha256": row["sha256"],
            "is_retracted": row["since_retracted"],
        }
        for row in with_sheets(loads).to_dict("records")
    }
    words: Json = {key: say.template(text) for key, text in _WORDS.items()}
    words["headings"] = [*map(say, _ROW_HEADINGS)]
    data = {"sources": sources, "loads": files, "evidence": evidence, "words": words} | history
    page.add("inputs", spec={"tables": tables, "data": data})


def _exactly(value: Any, say: Language) -> str:
    return "" if pd.isna(value) else say.decimal(f"{value:,.10g}")


def _table(cells: pd.DataFrame, changed: Json, say: Language) -> Json:
    """One input as years by ages, or as a column of years. A cell is its id, text and revision."""
    ages = [] if cells.age.isna().all() else sorted(cells.age.astype(int).unique().tolist())
    rows: dict[int, list[Any]] = {}
    cell: Any
    for cell in cells.sort_values("year").itertuples():
        place = ages.index(cell.age) if ages else 0
        was_revised = sum(value is not None for _, value in changed.get(cell.id, [])) > 1
        shown = (cell.id, "–" if pd.isna(cell.value) else say.cell(cell.value), was_revised)
        rows.setdefault(cell.year, [None] * max(len(ages), 1))[place] = shown
    return {"name": cells.name.iloc[0], "ages": ages, "rows": rows}


def _trace(quantity: str, survey: str) -> Json:
    """Which rows of a release's evidence lie behind a derived value, as `trace_cell` has it."""
    measured = measured_by(quantity)
    if measured in TONNES:
        return {"how": "rows", "survey": "", "role": measured}
    if measured in (*OF_SURVEYS, *OF_THE_CATCH):
        return {"how": "rows", "survey": survey}
    return {"how": "fish", "role": "fish"} if measured in OF_FISH else {"how": "other"}


def _evidence(con: Connection, release_id: int, say: Language) -> dict[str, list[list[Any]]]:
    """By year: each haul or sample's survey, role, load and texts. Slips are only counted."""
    rows = con.execute(
        f"""select year, coalesce(survey, ''), role, load_id, unit, stratum, lines,
                row_count::bigint, catch_n, catch_kg
            from ({safe_rows(con)["released.evidence"]}) where release_id = ?
            order by year, survey, list_position(?, role), stratum, unit, load_id""",
        [release_id, ROLES],
    ).fetchall()
    found: dict[str, list[list[Any]]] = {}
    for year, survey, role, load, unit, stratum, lines, count, *caught in rows:
        if role in SLIP_KINDS:
            unit, lines = say("all areas and gears"), say("from {line}", line=lines)
        texts = [say.term(role), unit, stratum or "", lines, str(count), *map(say.cell, caught)]
        found.setdefault(str(year), []).append([survey, role, load, *texts])
    return found


def _history(con: Connection, release: Release, say: Language) -> Json:
    """The stock's releases up to this one, and each value of the cells that differ among them."""
    among = (release.stock.stock, release.release_id)
    listing = frame(
        con,
        """select release_id, release_id in (select release_id from released.withdrawals) as is_out
           from released.releases where stock = ? and release_id <= ? order by release_id""",
        *among,
    )
    numbers = listing.release_id.tolist()
    # Derived values differ in their last digits from one build to the next.
    rows = frame(
        con,
        """select component, quantity, survey, year, age, arg_max(value, release_id) as value,
               list(release_id order by release_id) as releases
           from (from released.at_age union all by name from released.series)
           where stock = $1 and release_id <= $2
           group by component, quantity, survey, year, age,
               printf(if(origin = 'derived', '%.7g', '%.15g'), value)
           having count(*) < $3
           order by releases[-1] desc, component, quantity, survey, year, age""",
        *(*among, len(numbers)),
    )
    changed: dict[str, list[tuple[list[int], str | None]]] = {}
    for cell, value, own in zip(cell_ids(rows), rows.value, rows.releases, strict=True):
        changed.setdefault(cell, []).append((own.tolist(), _exactly(value, say)))
    for versions in changed.values():
        if lacking := sorted(set(numbers).difference(*(own for own, _ in versions))):
            versions.append((lacking, None))
    return {
        "releases": _named(numbers, numbers) if len(numbers) > 1 else None,
        "withdrawn": _named(listing.release_id[listing.is_out].tolist(), numbers),
        "changed": {
            cell: [(_named(own, numbers), value) for own, value in versions]
            for cell, versions in changed.items()
        },
    }


def _named(chosen: list[int], numbers: list[int]) -> str:
    """Some of a stock's releases. Its numbers have gaps, so a range is of its own releases."""
    places = spans((numbers.index(each) for each in chosen), most=len(numbers))
    ranges = (part.split("-") for part in places.split(", ") if part)
    return ", ".join("–".join(str(numbers[int(end)]) for end in ends) for ends in ranges)
