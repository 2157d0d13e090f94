"""The dbt sources file, written from the table definitions.

After changing a table, run `python -m warehouse.tables.dbt_sources`.
"""

from collections import defaultdict

import yaml

from warehouse.resources import PROJECT_ROOT
from warehouse.tables import descriptions

SOURCES_FILE = PROJECT_ROOT / "transforms" / "models" / "staging" / "_sources.yml"


def sources_yaml() -> str:
    """The text of the sources file."""
    by_schema = defaultdict(list)
    for relation in descriptions():
        schema, name = relation.name.split(".")
        columns = [{"name": key, "description": text} for key, text in relation.columns.items()]
        by_schema[schema].append(
            {"name": name, "description": relation.description, "columns": columns}
        )
    sources = [{"name": schema, "tables": tables} for schema, tables in by_schema.items()]
    body = yaml.safe_dump({"sources": sources}, sort_keys=False, default_flow_style=None, width=200)
    return f"# Written by `python -m warehouse.tables.dbt_sources`; edit warehouse/tables.\n{body}"


if __name__ == "__main__":
    SOURCES_FILE.write_text(sources_yaml(), encoding="utf-8")
