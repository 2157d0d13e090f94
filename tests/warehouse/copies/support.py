"""What the tests of copies share."""

import lzma
from functools import cache

import duckdb

from tests.formats.contents import KEPT
from tests.helpers import write
from warehouse.store.catalog import relations


@cache
def _unpacked(kept):
    return lzma.decompress(kept.read_bytes())


def kept_warehouse(path, version=None):
    """A kept warehouse with two stocks, three releases and a run of the herring."""
    kept = KEPT[-1] if version is None else KEPT[0].with_name(f"format-{version:03}.xz")
    return write(path, _unpacked(kept))


def names_in(db):
    with duckdb.connect(db, read_only=True) as con:
        return relations(con)


def holding(db, pattern):
    """The tables and views with a row that matches a regular expression."""
    with duckdb.connect(db, read_only=True) as con:
        sql = "select count(*) from {} as whole where regexp_matches(whole::varchar, ?)"
        return {
            name
            for name in relations(con)
            if con.execute(sql.format(name), [pattern]).fetchone()[0]
        }


def files_in(folder):
    return {file.name: file.read_bytes() for file in folder.iterdir() if file.is_file()}
