"""`load`: files into raw tables, all or nothing, with no silent double counting."""

import logging
import os
from collections.abc import Callable, Iterable, Mapping
from contextlib import AbstractContextManager, nullcontext
from dataclasses import replace as with_changes
from difflib import get_close_matches
from pathlib import Path
from typing import TYPE_CHECKING, Any

from warehouse.errors import OtolithError, suggest
from warehouse.intake.batch import Batch, Entry, Outcome, working_copy
from warehouse.intake.casts import cast_files, insert_cast
from warehouse.intake.layout import Layout, resolve_layout
from warehouse.intake.lowestoft.loading import add_sets
from warehouse.intake.survey.loading import add_survey
from warehouse.intake.table_file import insert_table_file
from warehouse.limits import CAST, TABLE
from warehouse.sampling_errors import measured_by
from warehouse.settings.stock import Stock, find_stock, insert_stock
from warehouse.settings.toml_files import TomlFile
from warehouse.store.connection import Db, PathLike, writing
from warehouse.store.ledger import LOAD_KINDS, LOWESTOFT, SURVEY
from warehouse.store.sql import Connection, column
from warehouse.tables import KINDS
from warehouse.tables.ctd import Cast
from warehouse.tables.raw import (
    LANDINGS_QUANTITIES,
    SURVEY_QUANTITIES,
    TAC,
    RawRow,
    SeriesValue,
    StockFile,
)

if TYPE_CHECKING:
    import pandas as pd

log = logging.getLogger("otolith")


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
    guard: Callable[[Connection], AbstractContextManager[object]] = nullcontext,
    db: Db = None,
    **options: Any,
) -> "pd.DataFrame":
    """Load files of one kind, all or nothing. Returns one row for each file.

    `set` fills columns with constants, and `map` gives the file's name for our columns.
    `options` are keys of a layout file, such as `decimal=","` or `sheet="2019"`.
    `guard` is entered inside the transaction, and undoes the load by raising.
    """
    import pandas as pd

    if kind not in LOAD_KINDS:
        raise OtolithError(f"'{kind}' is not a kind of file. {suggest(kind, LOAD_KINDS)}")
    if replace and append:
        raise OtolithError("Give --replace or --append, not both.")
    files = [Path(paths)] if isinstance(paths, str | os.PathLike) else [Path(p) for p in paths]
    if kind == Cast.kind:
        files = cast_files(files)
    if not files:
        raise OtolithError("Name at least one file to load.")
    constants = {name: str(value) for name, value in (set or {}).items()}
    stock = stock or constants.get("stock")
    constants.pop("stock", None)
    rules = resolve_layout(kind, layout, {"set": constants, "columns": map, **options}, db=db)
    mode = "replace" if replace else "append" if append else "new"
    with writing(db, commit=not dry_run) as con, guard(con):
        batch = Batch(con, mode)
        if kind == LOWESTOFT:
            outcomes = add_sets(batch, files, stock, rules)
        elif kind == SURVEY:
            outcomes = add_survey(batch, files, rules)
        elif kind == StockFile.kind:
            outcomes = [(path, _add_stock_file(batch, path, stock, rules)) for path in files]
        else:
            outcomes = [(path, _add_data(batch, KINDS[kind], path, stock, rules)) for path in files]
    for path, outcome in outcomes:
        for note in outcome.notes:
            log.warning("%s: %s.", path, note)
        if dry_run and outcome.status == "loaded":
            outcome.load_id, outcome.status = None, "dry run"
    rows = [vars(outcome) | {"notes": "\n".join(outcome.notes)} for _, outcome in outcomes]
    return pd.DataFrame(rows).astype({"load_id": "Int64"})


def _add_stock_file(batch: Batch, path: Path, name: str | None, layout: Layout) -> Outcome:
    if batch.mode == "append" or layout.content():
        raise OtolithError("A stock file takes no options but --replace and --dry-run.")
    file = TomlFile(path)
    stock = file.validate(Stock)
    if name not in (None, stock.stock):
        raise OtolithError(f"{path} is the file of '{stock.stock}', not '{name}'.")
    entry = Entry(StockFile.kind, stock.stock, path, file.sha256, {})
    if earlier := batch.unchanged(entry):
        return earlier
    load_id = batch.next_id()
    insert_stock(batch.con, stock, file.text, load_id)
    return batch.record(entry, load_id, 1, [])


def _add_data(
    batch: Batch, table: type[RawRow], path: Path, name: str | None, layout: Layout
) -> Outcome:
    con = batch.con
    stock = None if table is Cast else find_stock(con, name)
    notes: list[str] = []
    with working_copy(path, CAST if table is Cast else TABLE) as source:
        name = None if stock is None else stock.stock
        entry = Entry(table.kind, name, path, source.sha256, layout.content())
        # The ledger says when the stock's species chose the rows, so that a change shows.
        species = sorted(stock.species) if stock else []
        by_species = with_changes(entry, options={**entry.options, "species": species})
        if earlier := batch.unchanged(entry) or batch.unchanged(by_species):
            return earlier
        load_id = batch.next_id()
        if stock is None:
            count = insert_cast(con, source, layout, load_id, notes.append)
        else:
            kept: list[str] = []
            count = insert_table_file(
                con, source, table, stock, layout, load_id, notes.append, kept
            )
            entry = by_species if kept else entry
    if table is SeriesValue:
        notes += _misspelt_quantities(con, load_id)
    return batch.record(entry, load_id, count, notes)


def _misspelt_quantities(con: Connection, load_id: int) -> list[str]:
    """Notes on covariates whose names look like a misspelt standard quantity."""
    known = (*LANDINGS_QUANTITIES, *SURVEY_QUANTITIES, "catch_log_sd", TAC)
    names = column(con, "select distinct quantity from raw.series where load_id = ?", load_id)
    return [
        f"'{name}' is stored as a covariate, not as '{near}'"
        for name in sorted(names)
        for near in get_close_matches(name, known, n=1, cutoff=0.8)
        if name not in known and measured_by(name) not in set(names) - {name}
    ]
