"""Copying a file's cells into DuckDB, as text, with their line numbers."""

import csv
import logging
import re
import uuid
from collections.abc import Callable, Iterable, Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from pathlib import Path

import duckdb

from warehouse import limits
from warehouse.errors import OtolithError
from warehouse.intake.fields import Fields
from warehouse.intake.headers import make_plan, recogniser
from warehouse.intake.layout import TableOptions
from warehouse.intake.mapping import ColumnMapping
from warehouse.readers.delimited import (
    DelimitedText,
    check_line_lengths,
    open_delimited,
)
from warehouse.readers.encoding import as_utf8
from warehouse.readers.geojson import Feature, is_geojson, read_features
from warehouse.readers.grid import Note, Recogniser, Row, body_rows
from warehouse.readers.numbers import STORED_NUMBER
from warehouse.readers.sections import section_with
from warehouse.readers.source import Source
from warehouse.readers.text import slug
from warehouse.store.sql import Connection, literal

log = logging.getLogger("otolith")

# From this size DuckDB reads a regular file itself. Others go row by row, to keep line numbers.
BULK_BYTES = 1_000_000
_TOTALS = [
    spell(word)
    for word in ("total", "totals", "totaux", "grand total", "subtotal", "sous-total")
    for spell in (str.lower, str.upper, str.title, str.capitalize)
]


@dataclass(frozen=True)
class Staged:
    """A file whose used columns stand in the view `numbered` as `c0`, `c1`, ...

    `total_in` is the position of an unused column that says `Total` in that row.
    """

    plan: ColumnMapping
    delimiter: str | None = None
    features: list[Feature] | None = None


@dataclass(frozen=True)
class OpenTable:
    """A table in a file, whose header has been found."""

    header: list[str]
    # Copies the columns that a mapping stages into DuckDB, and returns SQL that selects them.
    store: Callable[[ColumnMapping], str]
    delimiter: str | None = None
    features: list[Feature] | None = None  # of a GeoJSON file


def stage(
    con: Connection, source: Source, fields: Fields, layout: TableOptions, note: Note
) -> Staged:
    """Find a file's header, map its columns, and copy its cells into DuckDB as text."""
    table = open_table(con, source, recogniser(fields, layout), layout, note)
    plan = make_plan(fields, layout, table.header, source.label, note)
    con.execute(f"create or replace temp view numbered as {table.store(plan)}")
    return Staged(plan, table.delimiter, table.features)


def open_table(
    con: Connection, source: Source, recognise: Recogniser, layout: TableOptions, note: Note
) -> OpenTable:
    """Find the header of a CSV, Parquet or GeoJSON file, or of a workbook's sheet."""
    scratch = source.copy.parent
    if source.form == "parquet":
        return _open_parquet(con, source)
    if source.form == "workbook":
        from warehouse.readers.workbook import open_sheet

        sheet = open_sheet(
            source.copy, source.label, recognise, layout.sheet, layout.header_line, note
        )
        rows = body_rows(sheet.rows(), sheet.header, source.label, note)
        return OpenTable(sheet.header.cells, lambda plan: _stage_rows(con, plan, rows, scratch))
    path = as_utf8(source.copy, source.label, layout.encoding, note)
    if is_geojson(path):
        return _open_features(con, read_features(path, source.label), layout, scratch)
    check_line_lengths(path, source.label)
    header_line = layout.header_line
    if layout.header_has and (section := section_with(path, header_words(layout), source.label)):
        path, header_line = section[0], header_line or section[1]
    text = open_delimited(path, source.label, recognise, layout.delimiter, header_line)

    def store(plan: ColumnMapping) -> str:
        if path.stat().st_size >= BULK_BYTES and (cells := _stage_bulk(con, plan, text, note)):
            return cells
        # A short row's last cell may itself be cut, so it must lie beyond those that are read.
        enough = max(plan.used(), default=0) + 2 if layout.short_rows else None
        rows = body_rows(text.rows(), text.header, source.label, note, enough)
        return _stage_rows(con, plan, rows, scratch)

    return OpenTable(text.header.cells, store, text.delimiter)


def header_words(layout: TableOptions) -> list[str]:
    """The word that marks a table's header line, in each of its spellings."""
    word = layout.header_has or ""
    return [word, *layout.also_called.get(word, ())]


def _open_features(
    con: Connection, features: list[Feature], layout: TableOptions, scratch: Path
) -> OpenTable:
    """Features as rows. Where no property gives the area, the polygon's own does."""
    names = list(dict.fromkeys(name for each in features for name in each.properties))
    has_area = any(
        re.fullmatch(r"(area|superficie)_(m2|ha|km2|nmi2)", slug(name))
        for name in (*names, *layout.columns, *layout.set)
    )
    if not has_area and any("depth" in slug(name) for name in (*names, *layout.columns)):
        has_area = True  # the polygon's would be that of all depths, so the file must give it
    header = names if has_area else [*names, "area_km2"]
    areas = (f"{each.area_km2}{STORED_NUMBER}" for each in features)
    rows = (
        (number, [({"area_km2": area} | each.properties).get(name, "") for name in header])
        for number, (each, area) in enumerate(zip(features, areas, strict=True), start=1)
    )
    return OpenTable(header, lambda plan: _stage_rows(con, plan, rows, scratch), None, features)


def _store_cells(
    con: Connection, plan: ColumnMapping, rows: str, line: str | None, offset: int = 0
) -> str:
    """Copy a relation of text columns, and return its SQL. Without `line`, order numbers rows."""
    # Not `in`, of which DuckDB makes a join for each column: minutes to plan for a wide file.
    totals = literal("|".join(_TOTALS))
    flags = "".join(f"when {_says(at, totals)} then {at} " for at in plan.unused())
    columns = [f"c{at}" for at in plan.staged()]
    columns.append(f"case {flags}end as total_in" if flags else "null::integer as total_in")
    telling = literal(f"(?i){plan.telling_words}")
    flags = "".join(
        f"when {_says(at, telling)} then {{position: {at}, cell: c{at}}} "
        for at in (plan.unused() if plan.telling_words else ())
    )
    columns.append(
        f"case {flags}end as telling"
        if flags
        else "null::struct(position integer, cell varchar) as telling"
    )
    columns += [f"{line}::integer as line"] if line else []
    # DuckDB scans a table on one thread until it is committed, so the cells go in a scratch
    # database of their own, outside the load's transaction.
    scratch = f"scratch_{uuid.uuid4().hex}"
    with con.cursor() as outside:
        outside.execute("set enable_progress_bar = false")
        outside.execute(f"attach ':memory:' as {scratch} (compress)")
        outside.execute(f"create table {scratch}.cells as select {', '.join(columns)} from {rows}")
    number = "line" if line else f"rowid::integer + {offset + 1}"
    return f"select *, {number} as source_line from {scratch}.cells"


def _says(at: int, pattern: str) -> str:
    """SQL for whether a cell is one of some words. Numbers sort first, and are not searched."""
    return f"c{at} >= 'A' and regexp_full_match(c{at}, {pattern})"


def _read_csv(path: Path, names: Iterable[str], options: str) -> str:
    columns = ", ".join(f"{name}: 'varchar'" for name in names)
    return (
        f"read_csv({literal(str(path))}, columns = {{{columns}}}, auto_detect = false, "
        f"""header = false, quote = '"', escape = '"', strict_mode = true, {options})"""
    )


def _stage_bulk(
    con: Connection, plan: ColumnMapping, text: DelimitedText, note: Note
) -> str | None:
    """Read the file with DuckDB's fast CSV reader. None if any line is not one row of data."""
    lines = text.count_plain_lines()
    if lines is None:
        return None
    options = f"delim = {literal(text.delimiter)}, skip = {text.header.line}"
    rows = _read_csv(text.path, (f"c{at}" for at in range(len(plan.headers))), options)
    try:
        cells = _store_cells(con, plan, rows, line=None, offset=text.header.line)
    except duckdb.InvalidInputException:
        return None
    later = " and ".join(f"c{at} is null" for at in plan.used() if at > 0) or "true"
    counts = f"select count(*), count(*) filter ({later}) from ({cells})"  # blanks and footnotes
    if con.execute(counts).fetchall() != [(lines - text.header.line, 0)]:
        return None
    if text.header.line > 1:
        note(f"skipped the text above the header, which is on line {text.header.line}")
    return cells


def _stage_rows(con: Connection, plan: ColumnMapping, rows: Iterable[Row], scratch: Path) -> str:
    path = scratch / "rows.csv"
    with path.open("w", encoding="utf-8", newline="") as stream:
        writer = csv.writer(stream, lineterminator="\n", quoting=csv.QUOTE_ALL)
        for count, (line, cells) in enumerate(rows, start=1):
            writer.writerow([line, *cells])
            if count % 1_000_000 == 0:
                log.info("%s: read %s rows", plan.label, f"{count:,}")
    names = ["line", *(f"c{at}" for at in range(len(plan.headers)))]
    text = _read_csv(path, names, r"delim = ',', new_line = '\n'")
    return _store_cells(con, plan, text, line="line")


def _has_fractions(sql_type: str) -> bool:
    return sql_type.startswith(("DOUBLE", "FLOAT", "DECIMAL"))


def _check_parquet(con: Connection, source: Source) -> None:
    [(rows, unpacked)] = con.execute(
        """select coalesce(sum(row_group_num_rows) filter (column_id = 0), 0),
               coalesce(sum(total_uncompressed_size), 0)
           from parquet_metadata(?)""",
        [str(source.copy)],
    ).fetchall()
    limits.TABLE.check(source.label, unpacked, source.copy.stat().st_size)
    if rows > limits.MOST_PARQUET_ROWS:
        raise OtolithError(
            f"{source.label} has {rows:,} rows, and the limit is {limits.MOST_PARQUET_ROWS:,}. "
            "Split it."
        )


@contextmanager
def _reading_parquet(source: Source) -> Iterator[None]:
    try:
        yield
    except duckdb.OutOfMemoryException:
        raise
    except duckdb.Error:
        raise OtolithError(
            f"{source.label} is a damaged or cut-off Parquet file. Copy it again."
        ) from None


def _open_parquet(con: Connection, source: Source) -> OpenTable:
    file = f"read_parquet({literal(str(source.copy))}, hive_partitioning = false)"
    with _reading_parquet(source):
        _check_parquet(con, source)
        columns = con.execute(f"describe from {file}").fetchall()
    texts = ", ".join(
        f"#{at + 1}::varchar || {literal(STORED_NUMBER * _has_fractions(column[1]))} as c{at}"
        for at, column in enumerate(columns)
    )

    def store(plan: ColumnMapping) -> str:
        with _reading_parquet(source):
            return _store_cells(con, plan, f"(select {texts} from {file})", line=None)

    return OpenTable([column[0] for column in columns], store)
