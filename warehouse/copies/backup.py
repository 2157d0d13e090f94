"""`backup`: a checked copy of the whole warehouse."""

import logging
import shutil
from pathlib import Path

from warehouse.copies.checking import check_copy, check_target, refuse_partial
from warehouse.errors import OtolithError, counted
from warehouse.store.connection import (
    Db,
    PathLike,
    check_journals,
    connect,
    explaining_faults,
    warehouse_path,
)
from warehouse.store.files import copy_warehouse, replacing
from warehouse.store.history import History, history, work_only_in
from warehouse.store.pending import waiting_files

log = logging.getLogger("otolith")


def backup(file: PathLike, *, replace: bool = False, db: Db = None) -> Path:
    """Copy the warehouse to `file`, and check the copy's blocks and releases. Returns its path.

    `replace` allows overwriting an earlier backup of the same warehouse, and nothing else.
    """
    source, target = warehouse_path(db), warehouse_path(file)
    check_target(target, source)
    check_journals(source, read_only=False)  # a backup must not lack what a stray journal holds
    if not source.is_file():
        raise OtolithError(f"There is no warehouse at {source}. Name one with --db.")
    # Any format will do, so that a backup can be made between an upgrade and `init`.
    with explaining_faults(source), connect(source, read_only=True) as con:
        refuse_partial(source, con, "Name the warehouse with --db.")
        ours = history(con)
    if target.exists():
        if not replace:
            raise OtolithError(f"{target} exists. Name another file, or add --replace.")
        _check_earlier_backup(target, ours)
    with replacing(target) as scratch:
        target.parent.mkdir(parents=True, exist_ok=True)
        scratch.touch(mode=0o600)  # nobody gets to read the slips who could not before
        copy_warehouse(source, scratch)
        check_copy(scratch, source)
        shutil.copymode(source, scratch)
    if waiting := waiting_files(source):
        log.warning(
            "The backup lacks %s in %s. Run `otolith recover`, and back up again.",
            *(counted(len(waiting), "unstored result"), waiting[0].parent),
        )
    return target


def _check_earlier_backup(target: Path, ours: History) -> None:
    remedy = "It is left alone. Name another file."
    with explaining_faults(target), connect(target, read_only=True) as con:
        refuse_partial(target, con, remedy)
        if work := work_only_in(history(con), ours):
            raise OtolithError(f"{target} holds work that the warehouse lacks ({work}). {remedy}")
