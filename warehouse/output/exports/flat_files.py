"""One table as a CSV or Parquet file."""

import csv
from itertools import chain
from pathlib import Path

from warehouse.errors import counted
from warehouse.output.cell_text import csv_value
from warehouse.output.exports.selection import Table, quoted
from warehouse.store.sql import scalar


def write_csv(table: Table, path: Path) -> None:
    """Write a table as UTF-8 CSV, with enough digits to read each number back unchanged."""
    marked = 0
    with path.open("w", encoding="utf-8", newline="") as stream:
        writer = csv.writer(stream)
        for row in chain([tuple(table.types)], table.rows()):
            cells = [csv_value(cell) for cell in row]
            marked += sum(isinstance(a, str) and a != b for a, b in zip(row, cells, strict=True))
            writer.writerow(cells)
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
