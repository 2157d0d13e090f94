"""Copying a file's cells into DuckDB, as text, with their line numbers."""

import csv
import logging
import uuid
from collections.abc import Iterable
from dataclasses import dataclass
from pathlib import Path

import duckdb

from warehouse import limits
from warehouse.errors import OtolithError
from warehouse.intake.fields import Fields
from warehouse.intake.headers import ColumnMapping, make_plan, recogniser
from warehouse.intake.layout import Layout
from warehouse.readers.delimited import (
    DelimitedText,
    check_line_lengths,
    first_line_with,
    open_delimited,
)
from warehouse.readers.encoding import as_utf8
from warehouse.readers.grid import Note, Row, body_rows
from warehouse.readers.numbers import STORED_NUMBER
from warehouse.readers.source import Source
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


def stage(con: Connection, source: Source, fields: Fields, layout: Layout, note: Note) -> Staged:
    """Find a file's header, map its columns, and copy its cells into DuckDB as text."""
    if source.form == "parquet":
        return _stage_parquet(con, source, fields, layout, note)
    recognise = recogniser(fields, layout)
    if source.form == "workbook":
        from warehouse.readers.workbook import open_sheet

        sheet = open_sheet(
            source.copy, source.label, recognise, layout.sheet, layout.header_line, note
        )
        plan = make_plan(fields, layout, sheet.header.cells, source.label, note)
        rows = body_rows(sheet.rows(), sheet.header, source.label, note)
        _stage_rows(con, plan, rows, source.copy.parent)
        return Staged(plan)
    path = as_utf8(source.copy, source.label, layout.encoding, note)
    check_line_lengths(path, source.label)
    header_line = layout.header_line or (
        layout.header_has and first_line_with(path, layout.header_has)
    )
    text = open_delimited(path, source.label, recognise, layout.delimiter, header_line or None)
    plan = make_plan(fields, layout, text.header.cells, source.label, note)
    if path.stat().st_size < BULK_BYTES or not _stage_bulk(con, plan, text, note):
        # A short row's last cell may itself be cut, so it must lie beyond those that are read.
        enough = max(plan.used(), default=0) + 2 if layout.short_rows else None
        rows = body_rows(text.rows(), text.header, source.label, note, enough)
        _stage_rows(con, plan, rows, path.parent)
    return Staged(plan, text.delimiter)


def _store_cells(
    con: Connection, plan: ColumnMapping, rows: str, line: str | None, offset: int = 0
) -> None:
    """Fill `numbered` from a relation of text columns; without `line`, row order numbers them."""
    # Not `in`, of which DuckDB makes a join for each column: minutes to plan for a wide file.
    totals = literal("|".join(_TOTALS))
    flags = "".join(f"when regexp_full_match(c{at}, {totals}) then {at} " for at in plan.unused())
    columns = [f"c{at}" for at in plan.used()]
    columns.append(f"case {flags}end as total_in" if flags else "null::integer as total_in")
    columns += [f"{line}::integer as line"] if line else []
    # DuckDB scans a table on one thread until it is committed, so the cells go in a scratch
    # database of their own, outside the load's transaction.
    scratch = f"scratch_{uuid.uuid4().hex}"
    with con.cursor() as outside:
        outside.execute("set enable_progress_bar = false")
        outside.execute(f"attach ':memory:' as {scratch}")
        outside.execute(f"create table {scratch}.cells as select {', '.join(columns)} from {rows}")
    number = "line" if line else f"rowid::integer + {offset + 1}"
    con.execute(
        f"""create or replace temp view numbered as
            select *, {number} as source_line from {scratch}.cells"""
    )


def _read_csv(path: Path, names: Iterable[str], options: str) -> str:
    columns = ", ".join(f"{name}: 'varchar'" for name in names)
    return (
        f"read_csv({literal(str(path))}, columns = {{{columns}}}, auto_detect = false, "
        f"""header = false, quote = '"', escape = '"', strict_mode = true, {options})"""
    )


def _stage_bulk(con: Connection, plan: ColumnMapping, text: DelimitedText, note: Note) -> bool:
    """Read the file with DuckDB's fast CSV reader. False if any line is not one row of data."""
    lines = text.count_plain_lines()
    if lines is None:
        return False
    options = f"delim = {literal(text.delimiter)}, skip = {text.header.line}"
    rows = _read_csv(text.path, (f"c{at}" for at in range(len(plan.headers))), options)
    try:
        _store_cells(con, plan, rows, line=None, offset=text.header.line)
    except duckdb.InvalidInputException:
        return False
    later = " and ".join(f"c{at} is null" for at in plan.used() if at > 0) or "true"
    counts = f"select count(*), count(*) filter ({later}) from numbered"  # blanks and footnotes
    if con.execute(counts).fetchall() != [(lines - text.header.line, 0)]:
        return False
    if text.header.line > 1:
        note(f"skipped the text above the header, which is on line {text.header.line}")
    return True


def _stage_rows(con: Connection, plan: ColumnMapping, rows: Iterable[Row], scratch: Path) -> None:
    path = scratch / "rows.csv"
    with path.open("w", encoding="utf-8", newline="") as stream:
        writer = csv.writer(stream, lineterminator="\n", quoting=csv.QUOTE_ALL)
        for count, (line, cells) in enumerate(rows, start=1):
            writer.writerow([line, *cells])
            if count % 1_000_000 == 0:
                log.info("%s: read %s rows", plan.label, f"{count:,}")
    names = ["line", *(f"c{at}" for at in range(len(plan.headers)))]
    _store_cells(con, plan, _read_csv(path, names, r"delim = ',', new_line = '\n'"), line="line")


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


def _stage_parquet(
    con: Connection, source: Source, fields: Fields, layout: Layout, note: Note
) -> Staged:
    file = f"read_parquet({literal(str(source.copy))}, hive_partitioning = false)"
    try:
        _check_parquet(con, source)
        columns = con.execute(f"describe from {file}").fetchall()
        plan = make_plan(fields, layout, [column[0] for column in columns], source.label, note)
        texts = ", ".join(
            f"#{at + 1}::varchar || {literal(STORED_NUMBER * _has_fractions(column[1]))} as c{at}"
            for at, column in enumerate(columns)
        )
        _store_cells(con, plan, f"(select {texts} from {file})", line=None)
    except duckdb.OutOfMemoryException:
        raise
    except duckdb.Error:
        raise OtolithError(
            f"{source.label} is a damaged or cut-off Parquet file. Copy it again."
        ) from None
    return Staged(plan)
