"""Recording loads in the ledger, with the checks for repeated and overlapping files."""

import json
import tempfile
from collections.abc import Iterable, Iterator, Mapping
from contextlib import contextmanager
from dataclasses import dataclass, field
from itertools import product
from pathlib import Path

from warehouse.errors import OtolithError, counted, listed
from warehouse.limits import SizeLimit
from warehouse.readers.source import Source, snapshot
from warehouse.store.files import temporary_folder
from warehouse.store.ledger import (
    PROMOTED_RUN,
    effort_table,
    live_rows,
    mark_superseded,
    overlaps,
    seal_loads,
    tables_of,
)
from warehouse.store.sql import Connection, audit_values, insert, next_id, records, scalar
from warehouse.tables.base import table_of
from warehouse.tables.raw import RawRow, StockFile


@dataclass
class Outcome:
    """The result of loading one file."""

    load_id: int | None
    kind: str
    stock: str | None
    file_name: str
    status: str  # `loaded`, `unchanged` or `dry run`
    row_count: int = 0
    notes: list[str] = field(default_factory=list)


@dataclass(frozen=True)
class Entry:
    """What identifies a file in the ledger. Loading an equal entry again changes nothing."""

    kind: str
    stock: str | None
    path: Path
    sha256: str
    options: Mapping[str, object]
    name: str | None = None  # where it is not the path's, as for a file in an archive

    @property
    def file_name(self) -> str:
        return self.name or self.path.name

    @property
    def options_json(self) -> str:
        return json.dumps(self.options, sort_keys=True, ensure_ascii=False)


@contextmanager
def working_copy(path: Path, limit: SizeLimit) -> Iterator[Source]:
    """A temporary, unpacked copy of a file, which is deleted when the block ends."""
    try:
        with temporary_folder() as scratch:
            yield snapshot(path, Path(scratch), limit)
    except OSError as error:
        raise OtolithError(
            f"Cannot make a working copy of {path} in {tempfile.gettempdir()}: "
            f"{error.strerror}. Make room there, or name another folder in TMPDIR."
        ) from None


class Batch:
    """The files of one `load` command, which are stored in one transaction."""

    def __init__(self, con: Connection, mode: str) -> None:
        self.con, self.mode = con, mode
        self.load_ids: list[int] = []  # of the files so far, new or unchanged

    def next_id(self) -> int:
        """The `load_id` that the next file will get."""
        return next_id(self.con, "meta.loads", "load_id")

    def unchanged(self, entry: Entry) -> Outcome | None:
        """The earlier load of the same bytes and options, if loading again would add nothing."""
        twins = records(
            self.con,
            """select load_id, row_count from meta.loads anti join meta.retractions using (load_id)
               where kind = ? and stock is not distinct from ? and sha256 = ? and options = ?
               order by file_name = ? and loaded_with is not null desc, load_id desc limit 1""",
            *(entry.kind, entry.stock, entry.sha256, entry.options_json, entry.file_name),
        )
        if not twins:
            return None
        load_id = twins[0]["load_id"]
        whole = live_rows(self.con, [load_id]).get(load_id, 0) == twins[0]["row_count"]
        if self.mode == "replace" and not (whole and not self._overlapping_keys(entry, load_id)):
            return None  # the user asks for this file's rows to be the ones that count
        notes = [f"already loaded as load {load_id}, so nothing changes"]
        if not whole:
            notes.append("later loads replaced rows of it; --replace would make them count again")
        self.load_ids.append(load_id)
        return Outcome(load_id, entry.kind, entry.stock, entry.file_name, "unchanged", notes=notes)

    def unchanged_together(self, entries: list[Entry]) -> list[Outcome] | None:
        """The earlier loads of a survey's files, if loading them again would add nothing."""
        outcomes = [outcome for entry in entries if (outcome := self.unchanged(entry))]
        if len(outcomes) < len(entries):
            self.load_ids.clear()
            return None
        return outcomes

    def record(self, entry: Entry, load_id: int, count: int, notes: list[str]) -> Outcome:
        """Add a stored file to the ledger. An overlap is refused without --replace or --append."""
        shared = self._overlapping_keys(entry, load_id)
        return self._record([(entry, count, notes)], load_id, shared, loaded_with=None)[0]

    def record_together(self, files: list[tuple[Entry, int, list[str]]]) -> list[Outcome]:
        """Add a survey's files to the ledger, each given with its number of rows and its notes."""
        first = self.next_id()
        efforts = [table for table in tables_of(files[0][0].kind) if effort_table(table) is table]
        shared = self._shared_keys(efforts, range(first, first + len(files)))
        earlier = {other: keys for other, keys in shared.items() if other < first}
        return self._record(files, first, earlier, loaded_with=first)

    def _record(
        self,
        files: list[tuple[Entry, int, list[str]]],
        first: int,
        shared: dict[int, list[str]],
        loaded_with: int | None,
    ) -> list[Outcome]:
        """Add files from load `first` on. The first one's notes say what they overlap."""
        entry, _, notes = files[0]
        self._refuse_overlap(entry, shared)
        verb = "replaces" if self.mode == "replace" else "adds to"
        notes += [
            f"{verb} load {other} for {listed(keys, most=3)}" for other, keys in shared.items()
        ]
        outcomes = [
            self._add_to_ledger(each, load_id, count, own_notes, loaded_with)
            for load_id, (each, count, own_notes) in enumerate(files, start=first)
        ]
        seal_loads(self.con)
        if shared and self.mode == "replace":
            total = sum(count for _, count, _ in files)
            notes.append(f"{counted(self._supersede(entry, first), 'row')} gave way to {total:,}")
            notes += self._notes_on_kept_rows(list(shared))
        return outcomes

    def _supersede(self, entry: Entry, load_id: int) -> int:
        """Mark the rows that a load replaces. Returns how many they are."""
        replaced = 0
        for table in tables_of(entry.kind):
            mark_superseded(self.con, table, entry.stock)
            sql = f"select count(*) from {table_of(table).fullname} where superseded_by = ?"
            replaced += scalar(self.con, sql, load_id)
        return replaced

    def _add_to_ledger(
        self,
        entry: Entry,
        load_id: int,
        count: int,
        notes: list[str],
        loaded_with: int | None,
    ) -> Outcome:
        insert(
            self.con,
            "meta.loads",
            load_id=load_id,
            kind=entry.kind,
            stock=entry.stock,
            file_name=entry.file_name,
            file_path="" if PROMOTED_RUN in entry.options else str(entry.path.resolve()),
            sha256=entry.sha256,
            options=entry.options_json,
            mode=self.mode,
            row_count=count,
            notes="\n".join(notes),
            loaded_with=loaded_with,
            **audit_values(),
        )
        self.load_ids.append(load_id)
        return Outcome(load_id, entry.kind, entry.stock, entry.file_name, "loaded", count, notes)

    def _overlapping_keys(self, entry: Entry, load_id: int) -> dict[int, list[str]]:
        return self._shared_keys(tables_of(entry.kind), [load_id])

    def _shared_keys(
        self, tables: list[type[RawRow]], load_ids: Iterable[int]
    ) -> dict[int, list[str]]:
        shared: dict[int, list[str]] = {}
        for load_id, table in product(load_ids, tables):
            for other, keys in overlaps(self.con, table, load_id).items():
                shared[other] = list(dict.fromkeys([*shared.get(other, ()), *keys]))
        return shared

    def _refuse_overlap(self, entry: Entry, shared: dict[int, list[str]]) -> None:
        for other, keys in shared.items():
            name = scalar(self.con, "select file_name from meta.loads where load_id = ?", other)
            what = listed(keys, most=3)
            if other in self.load_ids and self.mode != "append":
                raise OtolithError(
                    f"{entry.path} and {name} both hold {what}. If they add up, load them with "
                    "--append; if one corrects the other, load them one after the other."
                )
            if self.mode == "new":
                adding = "" if entry.kind == StockFile.kind else ", or --append to count both"
                raise OtolithError(
                    f"{entry.path} overlaps load {other} ({name}), which holds {what}. "
                    f"Add --replace to supersede what they share{adding}."
                )

    def _notes_on_kept_rows(self, replaced: list[int]) -> list[str]:
        """Notes on the rows that replaced loads keep, which the new file may have meant to drop."""
        return [
            f"load {load_id} keeps {counted(live, 'row')} that this file does not "
            f"cover; `otolith retract {load_id}` would withdraw them"
            for load_id, live in live_rows(self.con, replaced).items()
        ]
