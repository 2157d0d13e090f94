"""`load`: files into raw tables, all or nothing, with no silent double counting."""

import json
import logging
import os
import tempfile
from collections.abc import Iterable, Mapping
from dataclasses import dataclass, field
from difflib import get_close_matches
from pathlib import Path
from typing import TYPE_CHECKING, Any

from warehouse.connection import Db, PathLike, writing
from warehouse.errors import OtolithError, counted, listed, suggest
from warehouse.intake.casts import cast_files, insert_cast
from warehouse.intake.layout import Layout, resolve_layout
from warehouse.intake.table_file import insert_table_file
from warehouse.ledger import LIVE, mark_superseded, overlaps
from warehouse.readers.source import snapshot
from warehouse.sql import Connection, column, insert, next_id, records, scalar, signature
from warehouse.stock import Stock, find_stock
from warehouse.tables import KINDS
from warehouse.tables.base import table_of
from warehouse.tables.ctd import Cast
from warehouse.tables.raw import (
    LANDINGS_QUANTITIES,
    SURVEY_QUANTITIES,
    RawRow,
    SeriesValue,
    StockFile,
)
from warehouse.toml_files import TomlFile

if TYPE_CHECKING:
    import pandas as pd

log = logging.getLogger("otolith")


@dataclass
class Outcome:
    """What became of one file."""

    load_id: int | None
    kind: str
    stock: str | None
    file_name: str
    status: str  # `loaded`, `unchanged` or `dry run`
    row_count: int = 0
    notes: list[str] = field(default_factory=list)


def load(
    kind: str,
    paths: PathLike | Iterable[PathLike],
    *,
    stock: str | None = None,
    set: Mapping[str, object] | None = None,
    map: Mapping[str, str] | None = None,
    layout: PathLike | None = None,
    replace: bool = False,
    append: bool = False,
    dry_run: bool = False,
    db: Db = None,
    **options: Any,
) -> "pd.DataFrame":
    """Load files of one kind, all or nothing. Returns one row for each file.

    `set` fills columns with constants, and `map` gives the file's name for our columns.
    `options` are keys of a layout file, such as `decimal=","` or `sheet="2019"`.
    """
    import pandas as pd

    if kind not in KINDS:
        raise OtolithError(f"'{kind}' is not a kind of file. {suggest(kind, KINDS)}")
    if replace and append:
        raise OtolithError("Give --replace or --append, not both.")
    files = [Path(paths)] if isinstance(paths, str | os.PathLike) else [Path(p) for p in paths]
    if KINDS[kind] is Cast:
        files = cast_files(files)
    if not files:
        raise OtolithError("Name at least one file to load.")
    constants = {name: str(value) for name, value in (set or {}).items()}
    stock = stock or constants.get("stock")
    constants.pop("stock", None)
    how = resolve_layout(kind, layout, {"set": constants, "columns": map, **options})
    mode = "replace" if replace else "append" if append else "new"
    with writing(db, commit=not dry_run) as con:
        batch = Batch(con, KINDS[kind], stock, how, mode)
        outcomes = [batch.add(path) for path in files]
    for path, outcome in zip(files, outcomes, strict=True):
        for note in outcome.notes:
            log.warning("%s: %s.", path, note)
        if dry_run and outcome.status == "loaded":
            outcome.load_id, outcome.status = None, "dry run"
    rows = [vars(outcome) | {"notes": "\n".join(outcome.notes)} for outcome in outcomes]
    return pd.DataFrame(rows).astype({"load_id": "Int64"})


class Batch:
    """The files of one command, in one transaction."""

    def __init__(
        self, con: Connection, table: type[RawRow], stock: str | None, layout: Layout, mode: str
    ) -> None:
        self.con, self.table, self.stock_name = con, table, stock
        self.layout, self.mode = layout, mode
        self.options = json.dumps(layout.content(), sort_keys=True, ensure_ascii=False)
        self.raw = table_of(table).fullname
        self.load_ids: list[int] = []  # of the files so far, new or unchanged

    def add(self, path: Path) -> Outcome:
        """Load one file."""
        outcome = self._add_stock_file(path) if self.table is StockFile else self._add_data(path)
        self.load_ids.append(outcome.load_id or 0)
        return outcome

    def _add_stock_file(self, path: Path) -> Outcome:
        if self.mode == "append" or self.layout.content():
            raise OtolithError("A stock file takes no options but --replace and --dry-run.")
        file = TomlFile(path)
        stock = file.validate(Stock)
        if self.stock_name not in (None, stock.stock):
            raise OtolithError(f"{path} is the file of '{stock.stock}', not '{self.stock_name}'.")
        if earlier := self._unchanged(path, file.sha256, stock.stock):
            return earlier
        load_id = next_id(self.con, "meta.loads", "load_id")
        insert(
            self.con,
            self.raw,
            load_id=load_id,
            source_line=1,
            source_column=0,
            stock=stock.stock,
            settings=stock.as_written(),
            text=file.text,
        )
        return self._record(path, file.sha256, stock.stock, load_id, 1, [])

    def _add_data(self, path: Path) -> Outcome:
        stock = None if self.table is Cast else find_stock(self.con, self.stock_name)
        name = None if stock is None else stock.stock
        notes: list[str] = []
        try:
            with tempfile.TemporaryDirectory(prefix="otolith-") as scratch:
                source = snapshot(path, Path(scratch))
                if earlier := self._unchanged(path, source.sha256, name):
                    return earlier
                load_id = next_id(self.con, "meta.loads", "load_id")
                if stock is None:
                    count = insert_cast(self.con, source, self.layout, load_id, notes.append)
                else:
                    count = insert_table_file(
                        self.con, source, self.table, stock, self.layout, load_id, notes.append
                    )
        except OSError as error:
            raise OtolithError(f"Cannot make a working copy of {path}: {error}.") from None
        if self.table is SeriesValue:
            notes += self._near_misses(load_id)
        return self._record(path, source.sha256, name, load_id, count, notes)

    def _near_misses(self, load_id: int) -> list[str]:
        """Any name may be a covariate, so a misspelt quantity can only be pointed out."""
        known = (*LANDINGS_QUANTITIES, *SURVEY_QUANTITIES)
        names = column(
            self.con, "select distinct quantity from raw.series where load_id = ?", load_id
        )
        return [
            f"'{name}' is stored as a covariate, not as '{near}'"
            for name in sorted(names)
            for near in get_close_matches(name, known, n=1, cutoff=0.8)
            if name not in known
        ]

    def _unchanged(self, path: Path, sha256: str, stock: str | None) -> Outcome | None:
        """The earlier load of the same bytes and options, if loading again would add nothing."""
        twins = records(
            self.con,
            """select load_id, row_count from meta.loads anti join meta.retractions using (load_id)
               where kind = ? and stock is not distinct from ? and sha256 = ? and options = ?
               order by load_id desc limit 1""",
            *(self.table.kind, stock, sha256, self.options),
        )
        if not twins:
            return None
        load_id = twins[0]["load_id"]
        live = scalar(
            self.con, f"select count(*) from {self.raw} where load_id = ? and {LIVE}", load_id
        )
        whole = live == twins[0]["row_count"]
        if self.mode == "replace" and not (whole and not overlaps(self.con, self.table, load_id)):
            return None  # the user asks for this file's rows to be the ones that count
        notes = [f"already loaded as load {load_id}, so nothing changes"]
        if not whole:
            notes.append("later loads replaced rows of it; --replace would make them count again")
        return Outcome(load_id, self.table.kind, stock, path.name, "unchanged", notes=notes)

    def _record(
        self, path: Path, sha256: str, stock: str | None, load_id: int, count: int, notes: list[str]
    ) -> Outcome:
        shared = overlaps(self.con, self.table, load_id)
        self._refuse_overlap(path, shared)
        verb = "replaces" if self.mode == "replace" else "adds to"
        notes += [
            f"{verb} load {other} for {listed(keys, most=3)}" for other, keys in shared.items()
        ]
        insert(
            self.con,
            "meta.loads",
            load_id=load_id,
            kind=self.table.kind,
            stock=stock,
            file_name=_storable(path.name),
            file_path=_storable(str(path.resolve())),
            sha256=sha256,
            options=self.options,
            mode=self.mode,
            row_count=count,
            notes="\n".join(notes),
            **signature(),
        )
        if shared and self.mode == "replace":
            mark_superseded(self.con, self.table, stock)
            sql = f"select count(*) from {self.raw} where superseded_by = ?"
            notes.append(f"{counted(scalar(self.con, sql, load_id), 'row')} gave way to {count:,}")
            notes += self._leftovers(list(shared))
        return Outcome(load_id, self.table.kind, stock, path.name, "loaded", count, notes)

    def _refuse_overlap(self, path: Path, shared: dict[int, list[str]]) -> None:
        for other, keys in shared.items():
            name = scalar(self.con, "select file_name from meta.loads where load_id = ?", other)
            what = listed(keys, most=3)
            if other in self.load_ids and self.mode != "append":
                raise OtolithError(
                    f"{path} and {name} both hold {what}. If they add up, load them with "
                    "--append; if one corrects the other, load them one after the other."
                )
            if self.mode == "new":
                adding = "" if self.table is StockFile else ", or --append to count both"
                raise OtolithError(
                    f"{path} overlaps load {other} ({name}), which holds {what}. "
                    f"Add --replace to supersede what they share{adding}."
                )

    def _leftovers(self, replaced: list[int]) -> list[str]:
        """A corrected file may have dropped rows on purpose, and `--replace` does not."""
        rows = records(
            self.con,
            f"""select load_id, count(*) as live from {self.raw}
                where list_contains(?, load_id) and {LIVE} group by all order by all""",
            replaced,
        )
        return [
            f"load {row['load_id']} keeps {counted(row['live'], 'row')} that this file does not "
            f"cover; `otolith retract {row['load_id']}` would withdraw them"
            for row in rows
        ]


def _storable(name: str) -> str:
    """A file's name as valid text, even when the file system's bytes are not UTF-8."""
    return os.fsencode(name).decode("utf-8", errors="backslashreplace")
