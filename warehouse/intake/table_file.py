"""Loading one CSV, workbook or Parquet file into its raw table."""

import logging

from warehouse.errors import OtolithError
from warehouse.intake.cells import Cells
from warehouse.intake.fields import Fields
from warehouse.intake.layout import Layout
from warehouse.intake.parsing import Parser
from warehouse.intake.skipping import skip_rows
from warehouse.intake.staging import stage
from warehouse.intake.values import ValueReader
from warehouse.readers.grid import Note
from warehouse.readers.numbers import code_key
from warehouse.readers.source import Source
from warehouse.settings.stock import WHOLE_STOCK, Stock
from warehouse.store.ledger import LIVE
from warehouse.store.sql import Connection, column, scalar
from warehouse.tables import KINDS
from warehouse.tables.base import intake_of, table_of
from warehouse.tables.raw import RawRow

log = logging.getLogger("otolith")

LONG_LOAD_BYTES = 10_000_000


def insert_table_file(
    con: Connection,
    source: Source,
    table: type[RawRow],
    stock: Stock,
    layout: Layout,
    load_id: int,
    note: Note,
) -> int:
    """Validate a file and insert its rows under `load_id`. Returns the number of rows."""
    size = source.copy.stat().st_size

    def progress(step: int, doing: str) -> None:
        if size >= LONG_LOAD_BYTES:
            log.info("%s (%d MB), step %d of 3: %s", source.label, size // 10**6, step, doing)

    fields = Fields(table)
    progress(1, "reading")
    staged = stage(con, source, fields, layout, note)
    if "stock" in staged.plan.feeds:
        staged.plan.feeds["stock"].constant = stock.stock
    progress(2, "checking every cell")
    skip_rows(con, staged.plan, note)
    cells = Cells(con, staged.plan, layout.missing)
    components = list(dict.fromkeys([*stock.components, WHOLE_STOCK]))
    reader = ValueReader(cells.missing, known_codes(con, stock, fields), components)
    columns = ", ".join(
        f'"{name}"' for name in Parser(cells, staged, fields, reader, note).parse(layout)
    )
    progress(3, "storing")
    # Unordered, a large insert writes on every core. Staging needs the order, for line numbers.
    con.execute(f"set preserve_insertion_order = {size < LONG_LOAD_BYTES}")
    count = scalar(
        con,
        f"""insert into {table_of(table).fullname} by name
            select {load_id} as load_id, ? as stock, source_line, source_column, {columns}
            from typed""",
        stock.stock,
    )
    con.execute("reset preserve_insertion_order")
    if not count:
        raise OtolithError(f"{source.label} has no rows of data to load.")
    return int(count)


def known_codes(con: Connection, stock: Stock, fields: Fields) -> dict[str, dict[str, str]]:
    """The stock's existing spelling of each area, gear, survey or other code, by column."""
    spellings: dict[str, list[str]] = {"survey": list(stock.surveys)}
    for table in map(table_of, KINDS.values()):
        for each in table.columns:
            intake = intake_of(each)
            if intake and intake.code and each.name in fields.by_name:
                spellings.setdefault(each.name, []).extend(
                    column(
                        con,
                        f"""select distinct {each.name} from {table.fullname}
                            where stock = ? and {LIVE} and {each.name} is not null""",
                        stock.stock,
                    )
                )
    return {
        name: {code_key(code): code for code in reversed(codes)}
        for name, codes in spellings.items()
    }
