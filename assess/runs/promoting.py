"""`promote`: a run's series as a load, to be vetted like any other data."""

import hashlib
import logging
from pathlib import Path

import numpy as np
import pandas as pd

from assess.models import entry_of
from assess.runs.store.reading import Run, read_run
from assess.runs.store.studies import warnings_of_run
from warehouse.errors import OtolithError, spans, suggest
from warehouse.intake.batch import Batch, Entry
from warehouse.sampling_errors import LOG_SD, is_sampling_error
from warehouse.settings.stock import WHOLE_STOCK, Stock, find_stock
from warehouse.store.connection import Db, writing
from warehouse.store.ledger import PROMOTED_RUN
from warehouse.store.sql import Connection, frame, registered
from warehouse.tables.raw import (
    AT_AGE_QUANTITIES,
    LANDINGS_QUANTITIES,
    PLUS_AGE,
    SURVEY_QUANTITIES,
    SeriesValue,
)

log = logging.getLogger("otolith")

LONGEST_SHIFT = 250


def promote(
    run_id: int,
    *,
    quantity: str | None = None,
    name: str | None = None,
    survey: str | None = None,
    stock: str | None = None,
    shift: int = 0,
    skip_flagged: bool = False,
    replace: bool = False,
    db: Db = None,
) -> pd.DataFrame:
    """Load one of a run's series: as the index of a `survey`, or else as a covariate called `name`.

    It brings its errors, as `index_log_sd` or `NAME_log_sd`. `shift` is added to its years.
    Returns the load, as `load` does.
    """
    run = read_run(run_id, db=db)
    if not run.converged:
        raise OtolithError(f"Run {run_id} did not converge, so its estimates cannot be used.")
    if abs(shift) > LONGEST_SHIFT:
        raise OtolithError(f"A shift of {shift} years is more than {LONGEST_SHIFT}.")
    model = entry_of(run.model)
    quantity = quantity or model.headline
    if quantity not in (known := sorted(set(run.series.quantity))):
        fault = f"has no series '{quantity}'" if quantity else "needs a --quantity"
        raise OtolithError(f"Run {run_id} {fault}. {suggest(quantity or '', known)}")
    assert quantity is not None
    if model.headline_is_index and quantity == model.headline and name is None and survey is None:
        survey = run.settings["survey"]
    name = _checked_name(name or ("index" if survey else quantity), survey)
    rows, notes = _rows_to_load(run, quantity, skip_flagged)
    notes += [warning.removesuffix(".") for warning in warnings_of_run(run_id, db)]
    errors = rows.pop("log_se")
    rows = rows.assign(quantity=name, survey=survey, year=rows.year + shift)
    if (rows.value < 0).any() and (errors > 0).any():
        notes.append(f"{quantity} has negative values, so it has no {name}{LOG_SD}")
    sds = rows.assign(quantity=name + LOG_SD, value=errors)
    is_known = np.isfinite(errors) & (errors > 0) & (rows.value >= 0).all()
    rows = pd.concat([rows, sds[is_known]], ignore_index=True)
    options = {
        PROMOTED_RUN: int(run_id),
        "from": quantity,
        "as": name,
        "survey": survey,
        "shift": shift,
    }
    digest = hashlib.sha256(rows.to_csv(index=False, lineterminator="\n").encode()).hexdigest()
    with writing(db) as con:
        target = find_stock(con, stock or run.stock)
        batch = Batch(con, "replace" if replace else "new")
        entry = Entry(SeriesValue.kind, target.stock, Path(f"run {run_id}"), digest, options)
        outcome = batch.unchanged(entry)
        if outcome is None:
            load_id = batch.next_id()
            rows = _spelt_as_in(target, rows)
            if replace:
                unknown = sds[~is_known].assign(survey=rows.survey.iloc[0], value=np.nan)
                rows = pd.concat([rows, _already_loaded(con, target, unknown)], ignore_index=True)
            rows = rows.assign(stock=target.stock, load_id=load_id, source_column=0)
            with registered(con, "new_rows", rows.assign(source_line=range(1, len(rows) + 1))):
                con.execute("insert into raw.series by name from new_rows")
            outcome = batch.record(entry, load_id, len(rows), notes)
    for note in outcome.notes:
        log.warning("Run %d: %s.", run_id, note)
    return pd.DataFrame([vars(outcome) | {"notes": "\n".join(outcome.notes)}])


def _checked_name(name: str, survey: str | None) -> str:
    name = name.strip().lower()
    is_blank = not name or (survey is not None and not survey.strip())
    if is_blank or not (name + (survey or "")).isprintable():
        raise OtolithError("A name must be printable text.")
    if (name == "index") != (survey is not None):
        raise OtolithError("An index needs a --survey, and a covariate takes none.")
    reserved = (*AT_AGE_QUANTITIES, *LANDINGS_QUANTITIES, *SURVEY_QUANTITIES, PLUS_AGE)
    if name != "index" and (name in reserved or is_sampling_error(name)):
        raise OtolithError(f"'{name}' has a meaning of its own. Give the covariate another --name.")
    return name


def _rows_to_load(run: Run, quantity: str, skip_flagged: bool) -> tuple[pd.DataFrame, list[str]]:
    rows = run.series[run.series.quantity == quantity]
    is_flagged = rows.year.isin(run.flags.year[run.flags.is_raised])
    notes = []
    if is_flagged.any():
        fate = "are left out" if skip_flagged else "are loaded too; --skip-flagged leaves them out"
        notes.append(f"the flagged years, {spans(rows.year[is_flagged])}, {fate}")
    if skip_flagged and is_flagged.all():
        raise OtolithError(
            f"Every year of run {run.run_id} is flagged, so there is nothing to load."
        )
    rows = rows[~(is_flagged & skip_flagged)]
    rows = rows[["component", "year", "estimate", "log_se"]]
    return rows.rename(columns={"estimate": "value"}), notes


def _already_loaded(con: Connection, stock: Stock, rows: pd.DataFrame) -> pd.DataFrame:
    """Those of some rows whose cells have a live value, which an empty row would end."""
    live = frame(
        con,
        """select distinct component, quantity, survey, year from raw.series
           anti join meta.retractions using (load_id)
           where stock = ? and superseded_by is null and value is not null""",
        stock.stock,
    )
    types = {"component": "string", "quantity": "string", "survey": "string", "year": "int64"}
    return rows.astype(types).merge(live.astype(types))


def _spelt_as_in(stock: Stock, rows: pd.DataFrame) -> pd.DataFrame:
    """The rows with the survey spelt as in the stock file. Refuses an unknown component."""
    for component in set(rows.component) - {WHOLE_STOCK, *stock.components}:
        raise OtolithError(f"The stock {stock.stock} has no component '{component}'.")
    declared = {name.casefold(): name for name in stock.surveys}
    survey = rows.survey.iloc[0]
    spelling = declared.get(survey.strip().casefold(), survey.strip()) if survey else None
    return rows.assign(survey=pd.Series(spelling, rows.index, dtype="string"))
