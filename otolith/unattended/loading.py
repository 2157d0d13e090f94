"""Loading the inbox's new and revised files. They stay there; the ledger says which are new."""

import hashlib
import json
import logging
import time
from collections import defaultdict
from collections.abc import Iterator
from contextlib import contextmanager, nullcontext, suppress
from dataclasses import dataclass
from pathlib import Path, PurePath
from typing import Any

from otolith.unattended.copies import BACKUP_ENDINGS, original_name
from otolith.unattended.inbox import Delivery
from otolith.unattended.recipe import NOT_TABLES, NightlyConfig
from otolith.unattended.revisions import refuse_counting_twice, revising
from otolith.unattended.steps import Step, StepLog
from warehouse.errors import OtolithError, counted, listed
from warehouse.intake.layout import Layout, resolve_layout
from warehouse.intake.loading import load
from warehouse.platforms import stored_path
from warehouse.readers.source import is_plain_text
from warehouse.settings.toml_files import TomlFile
from warehouse.store.connection import reading
from warehouse.store.ledger import LOWESTOFT, SURVEY
from warehouse.store.sql import Connection, records, storable
from warehouse.tables.raw import StockFile

log = logging.getLogger("otolith")

Load = dict[str, Any]  # a row of the ledger


class _StillChangingError(Exception):
    """A file changed while it was being waited for, or read."""


@dataclass(frozen=True)
class _Snapshot:
    """A delivery's file times, hashes and options at the start of the nightly run."""

    delivery: Delivery
    stamp: list[tuple[float, int, int, str]]
    hashes: dict[Path, str]
    options: dict[str, Any]  # as the ledger records them

    def check_unchanged(self) -> None:
        with suppress(FileNotFoundError):
            if self.delivery.stamp() == self.stamp and not self.delivery.is_being_written():
                return
        raise _StillChangingError


class _Ledger:
    """The loads so far, indexed by file hash, and by file name less the marks of a copy."""

    def __init__(self, inbox: Path, db: Path) -> None:
        self.inbox, self.db, self.last = inbox.resolve(), db, 0
        self.by_name: dict[str, list[Load]] = defaultdict(list)
        self.by_hash: dict[str, list[Load]] = defaultdict(list)
        with reading(db) as con:
            self.catch_up(con)

    def catch_up(self, con: Connection) -> None:
        sql = """select loads.*, retraction_id is not null as is_retracted
                 from meta.loads left join meta.retractions using (load_id)
                 where load_id > ? order by load_id"""
        for row in records(con, sql, self.last):
            stored = json.loads(row["options"])
            row["options"] = {key: stored[key] for key in stored if key in Layout.model_fields}
            row["path"] = stored_path(row["file_path"])
            self.by_name[_name_key(row["path"])].append(row)
            self.by_hash[row["sha256"]].append(row)
            self.last = row["load_id"]

    def loads_of(self, file: Path, delivery: Delivery) -> list[Load]:
        """The earlier loads from a file's path in the inbox, even if the inbox has moved."""
        whole, tail = stored_path(storable(str(file.resolve()))), self._tail(file, delivery)
        return [
            row
            for row in self.by_name[_name_key(whole)]
            if row["path"] == whole or _ends_with(row["path"], tail)
            if _same_kind_and_stock(row, delivery)
        ]

    def copies_of(self, file: Path, delivery: Delivery) -> list[Load]:
        """The loads from paths in the inbox that differ from a file's only by a copy's marks."""
        tail = self._tail(file, delivery)
        return [
            row
            for row in self.by_name[_name_key(tail)]
            if row["kind"] == delivery.rule.kind and not row["is_retracted"]
            if not _ends_with(row["path"], tail)
            if _ends_with(_unmarked(row["path"]), _unmarked(tail))
        ]

    def _tail(self, file: Path, delivery: Delivery) -> Path:
        within = Path(delivery.name, file.name) if file != delivery.path else Path(delivery.name)
        # The root of a drive or a share has no name by which to know it after a move.
        return Path(storable(str(Path(self.inbox.name or self.inbox, within))))

    def namesakes(self, delivery: Delivery) -> list[int]:
        """The loads of files with the same name, from outside the inbox."""
        rows = self.by_name[_name_key(Path(storable(delivery.path.name)))]
        own = self.loads_of(delivery.path, delivery)
        outside = (row for row in rows if self.inbox not in row["path"].parents)
        return [row["load_id"] for row in outside if row not in own]

    def load_holding(self, file: Path, seen: _Snapshot) -> Load | None:
        """The load that already holds this file's content; None if the file is new or revised."""
        own = [row for row in self.loads_of(file, seen.delivery) if row["options"] == seen.options]
        if own:
            return own[-1] if own[-1]["sha256"] == seen.hashes[file] else None
        twins = [
            row
            for row in self.by_hash[seen.hashes[file]]
            if _same_kind_and_stock(row, seen.delivery) and row["options"] == seen.options
        ]
        # A Lowestoft file's name says what it holds, and two of them may be alike.
        return twins[-1] if twins and seen.delivery.rule.kind != LOWESTOFT else None


def _name_key(path: PurePath) -> str:
    return original_name(path.name).casefold()


def _unmarked(path: PurePath) -> PurePath:
    return type(path)(original_name(path.as_posix()))


def _ends_with(path: PurePath, tail: PurePath) -> bool:
    """Whether a path ends in some names. A Windows path does so in any letter case."""
    return type(path)(*path.parts[-len(tail.parts) :]) == type(path)(*tail.parts)


def _same_kind_and_stock(row: Load, delivery: Delivery) -> bool:
    return row["kind"] == delivery.rule.kind and delivery.stock in (None, row["stock"])


def load_inbox(
    recipe: NightlyConfig, inbox: Path, deliveries: list[Delivery], journal: StepLog, db: Path
) -> None:
    """Load each new or revised delivery on its own, so that a bad one stops no other."""
    ledger, snapshots = _Ledger(inbox, db), []
    for delivery in deliveries:
        with _trying(journal, _step(delivery, ledger), delivery):
            snapshots.append(_take_snapshot(recipe, delivery, db))
    is_new = [any(not ledger.load_holding(f, seen) for f in seen.hashes) for seen in snapshots]
    stamps = [seen.stamp for seen, new in zip(snapshots, is_new, strict=True) if new]
    if newest := max((each[0] for stamp in stamps for each in stamp), default=0):
        settle = recipe.settings.settle_seconds
        if (wait := min(settle, newest + settle - time.time())) > 0:
            log.info("Waiting %.0f s, in case files are still being copied...", wait)
            time.sleep(wait)
    for seen in snapshots:
        step = _step(seen.delivery, ledger)
        others = [s.options for s in snapshots if s.delivery.path == seen.delivery.path]
        with _trying(journal, step, seen.delivery):
            _refuse_copy(seen, deliveries, ledger)
            journal.add(step, *_load(recipe, seen, others, ledger))


@contextmanager
def _trying(journal: StepLog, step: Step, delivery: Delivery) -> Iterator[None]:
    """Record an error as a failed step, unless the delivery is still being written."""
    with journal.trying(step):
        try:
            yield
        except (_StillChangingError, PermissionError) as error:
            if isinstance(error, PermissionError) and not delivery.is_being_written():
                raise
            journal.add(step, "waiting", "It is still being written, or a program has it open.")


def _step(delivery: Delivery, ledger: _Ledger) -> Step:
    stock = delivery.stock
    if stock is None and delivery.rule.kind in (StockFile.kind, LOWESTOFT):
        with suppress(OtolithError, OSError, KeyError):
            earlier = [row for file in delivery.files() for row in ledger.loads_of(file, delivery)]
            stock = earlier[-1]["stock"] if earlier else str(TomlFile(delivery.path).data["stock"])
    return Step("load", stock, delivery.name)


def _take_snapshot(recipe: NightlyConfig, delivery: Delivery, db: Path) -> _Snapshot:
    stamp, hashes = delivery.stamp(), {}
    for file in delivery.files():
        if not file.is_file():
            raise OtolithError(f"{file} is not an ordinary file. Remove it from the inbox.")
        with file.open("rb") as stream:
            hashes[file] = hashlib.file_digest(stream, "sha256").hexdigest()
    rule = delivery.rule
    layout = resolve_layout(rule.kind, recipe.layout_of(rule), delivery.options, db=db)
    return _Snapshot(delivery, stamp, hashes, json.loads(json.dumps(layout.content())))


def _refuse_copy(seen: _Snapshot, deliveries: list[Delivery], ledger: _Ledger) -> None:
    """Refuse a new file that is a differing copy of another, since either may be right."""
    delivery = seen.delivery
    new = [
        file
        for file in seen.hashes
        if not (ledger.loads_of(file, delivery) or ledger.load_holding(file, seen))
        if file == delivery.path or file.suffix.lower() not in BACKUP_ENDINGS
    ]
    if not new or original_name(delivery.rule.files) != delivery.rule.files:  # it asks for copies
        return
    advice = "Keep the right one under the first name, or rename it if it is other data."
    names = {each.name for each in deliveries if each.rule.kind == delivery.rule.kind}
    # Within a folder, its reader would take both or pass over the one that may be newer.
    inside = {file: file.relative_to(delivery.path.parent).as_posix() for file in seen.hashes}
    pairs = [(delivery.name, names), *((inside[file], set(inside.values())) for file in new)]
    for name, others in pairs:
        if (first := original_name(name)) != name:
            for other in sorted(each for each in others - {name} if original_name(each) == first):
                raise OtolithError(f"{name} seems to be another copy of {other}. {advice}")
    for row in (row for file in new for row in ledger.copies_of(file, delivery)):
        raise OtolithError(
            f"{delivery.name} seems to be another copy of {row['file_name']}, which is load "
            f"{row['load_id']}. Give it that name if it is a revision, or another if it is other "
            "data."
        )


def _load(
    recipe: NightlyConfig, seen: _Snapshot, in_use: list[dict[str, Any]], ledger: _Ledger
) -> tuple[str, str]:
    """Load one delivery if it is new or revised. Returns the outcome and its detail."""
    # `in_use` has the options of every rule that takes this file, as of a workbook's sheets.
    delivery, rule = seen.delivery, seen.delivery.rule
    held = {file: ledger.load_holding(file, seen) for file in seen.hashes}
    known = [row for row in held.values() if row]
    retracted = [row["load_id"] for row in known if row["is_retracted"]]
    earlier = {file: ledger.loads_of(file, delivery) for file in held}
    is_revised = any(earlier[file] and not held[file] for file in held)
    if rule.kind == SURVEY and known and not retracted:
        is_revised = True  # a new file in its folder is loaded with the others, in their place
    if retracted and not is_revised:
        return "unchanged", f"Load {listed(retracted)} was retracted, and stays so."
    if known and len(known) == len(held):
        return "unchanged", f"Load {listed(row['load_id'] for row in known)}."
    if retracted:
        raise OtolithError(
            f"Loading {delivery.path} would bring back load {listed(retracted)}, which was "
            "retracted. Correct that file, or take it out of the folder."
        )
    seen.check_unchanged()
    if rule.needs_line_end and rule.kind not in NOT_TABLES:
        _check_line_end(delivery.path)
    for file in held if rule.needs_line_end and rule.kind == SURVEY else ():
        if file.suffix.lower() in (".csv", ".tsv"):
            _check_line_end(file)
    versions = [
        row["load_id"]
        for rows in earlier.values()
        for row in rows
        if is_revised and rule.revised != "separate" and not row["is_retracted"]
        if row["options"] == seen.options or row["options"] not in in_use
    ]

    @contextmanager
    def guard(con: Connection) -> Iterator[None]:
        with revising(con, delivery, versions) if versions else nullcontext():
            yield
            seen.check_unchanged()
        if rule.overlap == "append":
            refuse_counting_twice(con, delivery, ledger.namesakes(delivery))

    is_replacing = bool(versions) or (rule.overlap == "replace" and (is_revised or not known))
    try:
        loaded = load(
            rule.kind,
            delivery.path,
            stock=delivery.stock,
            layout=recipe.layout_of(rule),
            replace=is_replacing and rule.overlap != "append",
            append=rule.overlap == "append",
            guard=guard,
            db=ledger.db,
            **delivery.options,
        )
    except OtolithError:
        seen.check_unchanged()  # a file that is still being copied has not failed
        raise
    with reading(ledger.db) as con:
        ledger.catch_up(con)
    new = loaded[loaded.status == "loaded"]
    if new.empty:
        return "unchanged", f"Load {listed(loaded.load_id)}."
    rows = counted(int(new.row_count.sum()), "row")
    return "revised" if versions else "loaded", f"Load {listed(new.load_id)}, {rows}."


def _check_line_end(path: Path) -> None:
    """Refuse a text file that stops in mid-line: a cut-off last number would load wrongly."""
    with path.open("rb") as stream:
        stream.seek(max(0, path.stat().st_size - 64))
        end = stream.read().rstrip(b"\0\x1a \t")
    if end and is_plain_text(path) and not end.endswith((b"\n", b"\r")):
        raise OtolithError(
            f"{path} stops in the middle of a line, so it may be cut short. Copy it again. If it "
            "is whole, end its last line, or give its rule `needs_line_end = false`."
        )
