"""One table as a CSV or Parquet file."""

import csv
from itertools import chain
from pathlib import Path

from warehouse.errors import counted
from warehouse.output.cell_text import csv_value
from warehouse.output.exports.selection import Table, quoted
from warehouse.store.sql import scalar


def write_csv(table: Table, path: Path, *, bom: bool = False) -> None:
    """Write a table as UTF-8 CSV, with enough digits to read each number back unchanged.

    `bom` starts it with the byte-order mark, by which Excel knows UTF-8.
    """
    marked, has_accents = 0, False
    with path.open("w", encoding="utf-8-sig" if bom else "utf-8", newline="") as stream:
        writer = csv.writer(stream)
        for row in chain([tuple(table.types)], table.rows()):
            cells = [csv_value(cell) for cell in row]
            marked += sum(isinstance(a, str) and a != b for a, b in zip(row, cells, strict=True))
            has_accents = has_accents or any(isinstance(a, str) and not a.isascii() for a in row)
            writer.writerow(cells)
    if has_accents and not bom:
        table.notes.append("Excel will garble its accented letters, unless you export with --bom")
    if marked:
        table.notes.append(
            f"a ' was put before {counted(marked, 'text')} that a spreadsheet would run as a "
            "formula; Parquet and workbooks keep text as it is"
        )


def write_parquet(table: Table, path: Path) -> None:
    """Write a table as Parquet, keeping its column types."""
    columns = ", ".join(f"{_exact(table, name)} as {quoted(name)}" for name in table.types)
    table.con.sql(f"select {columns} from {table.held_as}").write_parquet(str(path.absolute()))


def _exact(table: Table, name: str) -> str:
    """SQL for a column, recasting 128-bit integers (sums) that Parquet would hold rounded."""
    own = quoted(name)
    if table.types[name] not in ("HUGEINT", "UHUGEINT"):
        return own
    sql = f"select count({own}) = count(try_cast({own} as bigint)) from {table.held_as}"
    return f"{own}::{'bigint' if scalar(table.con, sql) else 'decimal(38, 0)'}"
