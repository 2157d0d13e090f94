"""The SQLModel definitions of every stored table, and the descriptions that they carry.

The migrations in `sql/` create the tables; a test holds the two to the same shape.
"""

import inspect
from dataclasses import dataclass
from importlib import import_module

from sqlmodel import SQLModel

from warehouse.tables import estimates, ledger, raw, records, releases, shared_surveys
from warehouse.tables.base import table_of

# The modules that define tables, in the order in which the tables are listed.
_MODULES = ("ledger", "raw", "surveys", "shared_surveys", "meshes", "trips", "ctd", "releases",
            "records", "estimates", "studies", "advice", "model_outputs", "condition", "drivers",
            "tags", "ageing")  # fmt: skip
TABLES: list[type[SQLModel]] = [
    member
    for module in (import_module(f"{__name__}.{name}") for name in _MODULES)
    for member in vars(module).values()
    if inspect.isclass(member)
    and member.__module__ == module.__name__
    and hasattr(member, "__table__")
]
KINDS: dict[str, type[raw.RawRow]] = {
    table.kind: table
    for table in TABLES
    if issubclass(table, raw.RawRow) and not issubclass(table, shared_surveys.SurveyRow)
}
# The tables that `load survey` fills, with those of effort first.
SURVEY_TABLES: dict[str, type[shared_surveys.SurveyRow]] = {
    table.kind: table for table in TABLES if issubclass(table, shared_surveys.SurveyRow)
}
RECORDS = [
    table
    for table in TABLES
    if issubclass(table, records.ReleasedRecord | records.ReleasedErrorCorrelation)
]


@dataclass(frozen=True)
class Relation:
    """A table or view, with its description and those of its columns."""

    name: str
    description: str
    columns: dict[str, str]
    is_view: bool = False


def _columns(model: type[SQLModel], *only: str) -> dict[str, str]:
    columns = table_of(model).columns
    return {str(each.name): each.comment or "" for each in columns if not only or each.name in only}


def descriptions() -> list[Relation]:
    """Every table and view that the migrations create."""
    tables = [
        Relation(table_of(model).fullname, inspect.getdoc(model) or "", _columns(model))
        for model in TABLES
    ]
    views = {
        "meta.hasher": (
            "One row, which changes if a new DuckDB hashes values differently.",
            _columns(ledger.LoadSeal, "hasher"),
        ),
        "meta.load_digests": (
            "The checksum of each load's raw rows as they now stand.",
            _columns(ledger.LoadSeal, "load_id", "digest"),
        ),
        "vetted.releases": (
            "The latest release that is not withdrawn, of each stock that has a stock file.",
            _columns(releases.Release),
        ),
        "vetted.at_age": (
            "The matrices of each stock's latest release.",
            _columns(releases.ReleasedAtAge),
        ),
        "vetted.series": (
            "The series of each stock's latest release.",
            _columns(releases.ReleasedSeries),
        ),
        "vetted.error_correlations": (
            "The correlations between the sampling errors of each stock's latest release.",
            _columns(records.ReleasedErrorCorrelation),
        ),
        "estimates.latest_series": (
            "For each stock and model name, the series of the last converged run on the newest "
            "release fitted that is not withdrawn.",
            _columns(estimates.Run, "stock", "name", "model", "release_id")
            | _columns(estimates.EstimatedSeries),
        ),
        "estimates.refits": (
            "The runs that are refits made for a study of another run.",
            _columns(estimates.Run, "run_id", "parent_run_id", "converged", "status")
            | {
                "kind": "Why it was made, such as `peel`.",
                "label": "Which one of that kind it is.",
            },
        ),
    }
    return tables + [Relation(name, *parts, is_view=True) for name, parts in views.items()]
