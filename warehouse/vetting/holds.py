"""The stocks that the last nightly run held back, so that `status` and `vet` can say so."""

from collections.abc import Mapping

from warehouse.store.connection import Db, reading, writing
from warehouse.store.sql import Connection, insert, records, scalar


def held_for(con: Connection, stock: str) -> str | None:
    """The inbox's files that a stock waits for, in words; None if it is not held."""
    files: str | None = scalar(con, "select files from meta.holds where stock = ?", stock)
    return files


def record_holds(holds: Mapping[str, str], db: Db) -> None:
    """Replace the holds with these, each a stock and the files that it waits for."""
    with reading(db) as con:
        if holds == {row["stock"]: row["files"] for row in records(con, "from meta.holds")}:
            return
    with writing(db) as con:
        con.execute("delete from meta.holds")
        for stock, files in holds.items():
            insert(con, "meta.holds", stock=stock, files=files)
