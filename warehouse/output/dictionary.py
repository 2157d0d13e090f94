"""The data dictionary, from the SQLModel tables and the dbt project's YAML."""

import re
from collections.abc import Iterator
from pathlib import Path
from typing import TYPE_CHECKING, Any

import yaml

from warehouse.building.extension import extension_of
from warehouse.errors import OtolithError, suggest
from warehouse.resources import PROJECT_ROOT
from warehouse.store.connection import SCHEMAS, Db, PathLike, reading
from warehouse.store.files import replacing
from warehouse.store.sql import records
from warehouse.tables import Relation, descriptions

if TYPE_CHECKING:
    import pandas as pd


def dictionary(
    name: str | None = None, *, output: PathLike | None = None, db: Db = None
) -> "pd.DataFrame":
    """A row for each column of every table and view, or of the schema or table named.

    It needs a warehouse only for the tables of its extension. With `output`, it is also written
    to that file as Markdown.
    """
    import pandas as pd

    relations = sorted(
        [*descriptions(), *_dbt_models(), *_agency_tables(db)],
        key=lambda each: ((*SCHEMAS, "agency").index(each.name.split(".")[0]), each.name),
    )
    if name is not None:
        known = [*SCHEMAS, *(each.name for each in relations)]
        names = {r.name: (r.name.casefold(), *r.name.casefold().split(".")) for r in relations}
        relations = [r for r in relations if name.casefold() in names[r.name]]
        if not relations:
            raise OtolithError(f"There is no schema or table '{name}'. {suggest(name, known)}")
    if output is not None:
        if Path(output).suffix.lower() != ".md":
            raise OtolithError(f"{output} is no name for Markdown. Name a file that ends in .md.")
        with replacing(Path(output)) as scratch:
            scratch.write_text("\n".join(_markdown(relations)), encoding="utf-8", newline="\n")
    return pd.DataFrame(
        {"table": r.name, "column": key, "description": text, "table_description": r.description}
        for r in relations
        for key, text in r.columns.items()
    )


def _agency_tables(db: Db) -> Iterator[Relation]:
    """The extension's tables as last built. Only the catalog has the columns that no YAML names."""
    if extension_of(db):
        with reading(db) as con:
            tables = records(
                con,
                """select 'agency.' || tables.table_name, coalesce(tables.comment, ''),
                       map(list(column_name order by column_index),
                           list(coalesce(columns.comment, '') order by column_index)) as columns
                   from duckdb_tables() as tables join duckdb_columns() as columns using (table_oid)
                   where tables.schema_name = 'agency' group by all""",
            )
        yield from (Relation(*table.values()) for table in tables)


def _yaml(path: Path) -> Any:
    return yaml.load(path.read_bytes(), getattr(yaml, "CSafeLoader", yaml.SafeLoader))


def _dbt_models() -> Iterator[Relation]:
    """Every model that dbt stores."""
    folder = PROJECT_ROOT / "transforms" / "models"
    by_folder = _yaml(PROJECT_ROOT / "dbt_project.yml")["models"]["otolith"]
    described = {
        model["name"]: model
        for file in folder.rglob("*.yml")
        for model in _yaml(file).get("models", [])
    }
    for file in [*folder.rglob("*.sql"), *folder.rglob("*.py")]:
        settings, level = dict(by_folder), by_folder
        for part in file.parent.relative_to(folder).parts:
            level = level.get(part, {})
            settings |= level
        own = re.search(r"materialized\s*=\s*['\"](\w+)", file.read_text(encoding="utf-8"))
        stored_as = own[1] if own else settings["+materialized"]
        if stored_as != "ephemeral":
            model = described.get(file.stem, {})
            yield Relation(
                f"{settings['+schema']}.{file.stem}",
                model.get("description", ""),
                {each["name"]: each.get("description", "") for each in model.get("columns", [])},
                is_view=stored_as == "view",
            )


def _markdown(relations: list[Relation]) -> Iterator[str]:
    yield "# Data dictionary\n"
    schema = None
    for relation in relations:
        if schema != (schema := relation.name.split(".")[0]):
            yield f"## {schema}\n"
        yield f"### {relation.name}{' (view)' if relation.is_view else ''}\n"
        yield f"{relation.description}\n\n| Column | Description |\n|---|---|"
        for name, text in relation.columns.items():
            cell = " ".join(text.split()).replace("|", r"\|")
            yield f"| `{name}` | {cell} |"
        yield ""
