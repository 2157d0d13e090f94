"""Comparing the derived tables with the checksums that their build stored."""

from collections import defaultdict

import duckdb

from warehouse.store.sql import Connection, literal, records

HASHER = "meta.hasher"  # stands among the tables, and differs when DuckDB's hash has changed
BrokenSeals = dict[str | None, list[str]]


def broken_seals(con: Connection, stock: str | None = None) -> BrokenSeals:
    """The tables whose rows are not what was built, by stock; None is for what stocks share.

    With a `stock`, the others' rows are not read.
    """
    chosen = "true" if stock is None else f"stock is null or stock = {literal(stock)}"
    try:
        # The dbt macro `seal_build` defines digests().
        rows = records(
            con,
            f"""select distinct stock, relation from (
                    from intermediate.digests() where {chosen}
                    union all by name from meta.build_seals where {chosen}
                )
                group by stock, relation, digest having count(*) != 2 order by all""",
        )
    except (duckdb.CatalogException, duckdb.BinderException):
        return {None: ["a table or a column that has gone"]}
    broken = defaultdict(list)
    for row in rows:
        broken[row["stock"]].append(row["relation"])
    return {None: [HASHER]} if HASHER in broken.get(None, ()) else dict(broken)
