"""Loading one CSV, workbook, Parquet or GeoJSON file into its raw table."""

import logging

from warehouse.errors import OtolithError
from warehouse.intake.cells import Cells, missing_codes
from warehouse.intake.fields import Fields
from warehouse.intake.filters import choose_species, has_value_sql
from warehouse.intake.layout import TableOptions
from warehouse.intake.parsing import Parser
from warehouse.intake.skipping import skip_rows
from warehouse.intake.staging import Staged, stage
from warehouse.intake.unread import refuse_unread_meaning
from warehouse.intake.values import ValueReader
from warehouse.readers.grid import Note
from warehouse.readers.numbers import code_key
from warehouse.readers.source import Source
from warehouse.settings.stock import WHOLE_STOCK, Stock
from warehouse.store.ledger import LIVE
from warehouse.store.sql import Connection, column, literal, registered, scalar
from warehouse.tables import KINDS, SURVEY_TABLES
from warehouse.tables.base import intake_of, table_of
from warehouse.tables.raw import Discard, Landing, RawRow

log = logging.getLogger("otolith")

LONG_LOAD_BYTES = 10_000_000
# An extract's tonnes, by the raw table that takes them. A row may give both.
_PARTS_OF_CATCH: dict[type[RawRow], str] = {
    Landing: """select * from typed
        where landings_t is not null and catch_category is distinct from 'discards'""",
    Discard: """select * exclude (discards_t),
            if(catch_category = 'discards', greatest(discards_t, landings_t), discards_t)
                as discards_t
        from typed where catch_category = 'discards' or discards_t is not null""",
}


def insert_table_file(
    con: Connection,
    source: Source,
    table: type[RawRow],
    stock: Stock,
    layout: TableOptions,
    load_id: int,
    note: Note,
    species_kept: list[str] | None = None,
) -> int:
    """Validate a file and insert its rows under `load_id`. Returns the number of rows.

    The stock's species codes are added to `species_kept`, if they chose the rows.
    """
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
    choose_species(con, staged.plan, stock.species)
    if species_kept is not None:
        species_kept += staged.plan.species_kept
    components = list(dict.fromkeys([*stock.components, WHOLE_STOCK]))
    reader = ValueReader(missing_codes(layout.missing), known_codes(con, stock, fields), components)
    type_rows(con, staged, fields, layout, reader, note)
    progress(3, "storing")
    parts = {table: "from typed"}
    if table is Landing and any(map(staged.plan.is_fed, table.also_reads)):
        parts = _PARTS_OF_CATCH
    count = sum(
        store_rows(con, part, rows, load_id, stock.stock, is_large=size >= LONG_LOAD_BYTES)
        for part, rows in parts.items()
    )
    if not count:
        raise OtolithError(f"{source.label} has no rows of data to load.")
    store_outlines(con, staged, table, load_id)
    return count


def type_rows(
    con: Connection,
    staged: Staged,
    fields: Fields,
    layout: TableOptions,
    reader: ValueReader,
    note: Note,
    distinct: bool = False,
) -> None:
    """Make the view `typed` of a staged file's rows of data, or refuse the file.

    With `distinct`, rows that agree in every column read are one row, at the first of their lines.
    """
    plan = staged.plan
    skip_rows(con, plan, note, fields.table, reader.missing)
    refuse_unread_meaning(con, plan, fields)
    if plan.valid_if:
        tests = (
            has_value_sql(con, at, codes, any_zeros=True) for at, codes in plan.valid_if.items()
        )
        plan.feeds["valid"].computed = f"({' and '.join(tests)})::varchar"
    if distinct:
        cells = "".join(f"arg_min(c{at}, source_line) as c{at}, " for at in plan.fed())
        alike = ", ".join(f"lower(trim(kept.c{at}))" for at in plan.fed())
        con.execute(
            f"""create or replace temp table unrepeated as
                select {cells} min(source_line) as source_line from kept group by {alike}"""
        )
        con.execute("create or replace temp view kept as from unrepeated")
    Parser(Cells(con, plan, layout.missing), staged, fields, reader, note).parse(layout)


def store_rows(
    con: Connection, table: type[RawRow], rows: str, load_id: int, stock: str | None, is_large: bool
) -> int:
    """Insert the typed rows that some SQL selects into a raw table. Returns how many they are."""
    own = {"load_id": str(load_id), "superseded_by": "null", **table.derived}
    own["stock"] = "null" if stock is None else literal(stock)
    columns = ", ".join(
        f"{own.get(name, quoted)} as {quoted}"
        for name, quoted in ((each.name, f'"{each.name}"') for each in table_of(table).columns)
    )
    # Unordered, a large insert writes on every core. Staging needs the order, for line numbers.
    con.execute(f"set preserve_insertion_order = {not is_large}")
    sql = f"insert into {table_of(table).fullname} by name select {columns} from ({rows})"
    count = scalar(con, sql)
    con.execute("reset preserve_insertion_order")
    return int(count)


def store_outlines(con: Connection, staged: Staged, table: type[RawRow], load_id: int) -> None:
    """Store the corners of a GeoJSON file's polygons, for the strata that were stored."""
    if staged.features is None:
        return
    if table.kind != "strata":
        raise OtolithError(f"{staged.plan.label} is GeoJSON, which only strata are loaded from.")
    import pandas as pd

    corners = pd.DataFrame(
        (
            (load_id, line, ring, vertex, *corner)
            for line, feature in enumerate(staged.features, start=1)
            for ring, points in enumerate(feature.rings, start=1)
            for vertex, corner in enumerate(points, start=1)
        ),
        columns=["load_id", "source_line", "ring", "vertex", "longitude", "latitude"],
    )
    with registered(con, "corners", corners):
        con.execute(
            """insert into raw.stratum_vertices by name
               from corners where source_line in (select source_line from typed)"""
        )


def known_codes(con: Connection, stock: Stock | None, fields: Fields) -> dict[str, dict[str, str]]:
    """The existing spelling of each area, gear, survey or other code, by column.

    They are those of the stock, or with none, of the surveys that serve every stock.
    """
    spellings: dict[str, list[str]] = {"survey": list(stock.surveys) if stock else []}
    shared = [SURVEY_TABLES[name] for name in ("hauls", "intervals")]
    for table in map(table_of, KINDS.values() if stock else shared):
        for each in table.columns:
            intake = intake_of(each)
            if intake and intake.code and each.name in fields.by_name:
                spellings.setdefault(each.name, []).extend(
                    column(
                        con,
                        f"""select distinct {each.name} from {table.fullname}
                            where stock is not distinct from ? and {LIVE}
                                and {each.name} is not null""",
                        stock and stock.stock,
                    )
                )
    return {
        name: {code_key(code): code for code in reversed(codes)}
        for name, codes in spellings.items()
    }
