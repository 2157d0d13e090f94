"""Studies in the warehouse: what `diagnose`, `forecast` and the like found of a run."""

import json
import logging
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace
from typing import Any

import pandas as pd

from assess.result import diagnostic_rows
from assess.runs.store.writing import insert_tables
from warehouse.errors import OtolithError, counted
from warehouse.store.connection import Db, reading, writing
from warehouse.store.sql import audit_values, column, frame, insert, next_id, records, scalar
from warehouse.vetting.standing import discredited

log = logging.getLogger("otolith")


@dataclass(frozen=True)
class Study:
    """The result of a study of a run. Its tables are also attributes, as in `study.checks`."""

    run_id: int
    kind: str
    options: dict[str, Any]
    tables: dict[str, pd.DataFrame]  # as in `estimates`, less `study_id` and `run_id`
    figures: dict[str, float] = field(default_factory=dict)  # for `estimates.diagnostics`
    warnings: list[str] = field(default_factory=list)
    refits: int = 0
    failed_refits: int = 0
    study_id: int = 0  # zero if it is not stored

    def __getattr__(self, name: str) -> pd.DataFrame:
        tables: dict[str, pd.DataFrame] = vars(self).get("tables", {})
        if name not in tables:
            raise AttributeError(f"This study has no '{name}'. Its tables: {', '.join(tables)}.")
        return tables[name]


def warnings_of_run(run_id: int, db: Db) -> list[str]:
    """Warnings that a run's release has been withdrawn, or rests on a retracted load."""
    with reading(db) as con:
        sql = "select release_id from estimates.runs where run_id = ?"
        return discredited(con, scalar(con, sql, run_id))


def store_study(
    run_id: int,
    kind: str,
    options: Mapping[str, Any],
    tables: Mapping[str, pd.DataFrame],
    db: Db,
    *,
    figures: Mapping[str, float] | None = None,
    warnings: Sequence[str] = (),
    converged: Sequence[bool] = (),
    store: bool = True,
) -> Study:
    """Write a study in one transaction. `converged` has a flag for each refit behind it."""
    figures, failed = dict(figures or {}), len(converged) - sum(converged)
    warnings = list(dict.fromkeys([*warnings_of_run(run_id, db), *warnings]))
    if failed:
        warnings.append(
            f"{failed} of {counted(len(converged), 'refit')} failed. `estimates.refits` says why."
        )
    for warning in warnings:
        log.warning("%s", warning)
    study = Study(
        run_id, kind, dict(options), dict(tables), figures, warnings, len(converged), failed
    )
    if not store:
        return study
    with writing(db) as con:
        study_id = next_id(con, "estimates.studies", "study_id")
        insert(
            con,
            "estimates.studies",
            study_id=study_id,
            run_id=run_id,
            kind=kind,
            options=json.dumps(options, ensure_ascii=False),
            refits=len(converged),
            failed_refits=failed,
            warnings="\n".join(warnings),
            **audit_values(),
        )
        con.execute(
            "delete from estimates.diagnostics where run_id = ? and list_contains(?, name)",
            [int(run_id), list(figures)],
        )
        rows = {name: table.assign(study_id=study_id) for name, table in tables.items()}
        insert_tables(con, run_id, rows | {"diagnostics": diagnostic_rows(**figures)})
    return replace(study, study_id=study_id)


def studies(run_id: int | None = None, *, db: Db = None) -> pd.DataFrame:
    """Every study, or those of one run, oldest first."""
    with reading(db) as con:
        return frame(
            con,
            """select study_id, run_id, kind, refits, failed_refits, options, warnings, created_at,
                   created_by
               from estimates.studies where $1::integer is null or run_id = $1 order by study_id""",
            run_id,
        )


def read_study(study_id: int, *, db: Db = None) -> Study:
    """A stored study, with the tables that it has rows in."""
    with reading(db) as con:
        found = records(con, "from estimates.studies where study_id = ?", study_id)
        if not found:
            raise OtolithError(f"There is no study {study_id}. `otolith studies` lists them.")
        names = column(
            con,
            """select table_name from duckdb_columns() where schema_name = 'estimates'
                   and column_name = 'study_id' and table_name != 'studies' order by 1""",
        )
        sql = "select * exclude (study_id, run_id) from estimates.{} where study_id = ?"
        tables = {name: frame(con, sql.format(name), study_id) for name in names}
    row = found[0]
    return Study(
        **{name: row[name] for name in ("study_id", "run_id", "kind", "refits", "failed_refits")},
        options=json.loads(row["options"]),
        tables={name: table for name, table in tables.items() if len(table)},
        warnings=row["warnings"].splitlines(),
    )
