"""The dictionary describes all that a warehouse holds, and nothing else."""

import re

import pytest

import otolith
from tests.helpers import rows


def test_it_has_every_table_and_column_of_a_built_warehouse(vetted_herring, tmp_path):
    defined = otolith.dictionary(output=tmp_path / "dictionary.md")
    stored = rows(
        vetted_herring,
        """select schema_name || '.' || table_name, column_name, comment from duckdb_columns()
           where not internal""",
    )
    assert sorted(map(tuple, defined[["table", "column", "description"]].values)) == sorted(stored)
    assert all(text.strip() for text in [*defined.description, *defined.table_description])
    page = (tmp_path / "dictionary.md").read_text(encoding="utf-8")
    assert len(re.findall(r"(?m)^\| `\w+` \| (?:[^|]|\\\|)+ \|$", page)) == len(stored)
    assert "### qc.findings (view)" in page


def test_a_part_is_chosen_by_name():
    assert set(otolith.dictionary("landings").table) == {"raw.landings", "marts.landings"}
    with pytest.raises(otolith.OtolithError, match=r"Did you mean 'marts\.landings'"):
        otolith.dictionary("marts.landing")


@pytest.mark.parametrize(
    ("name", "message"),
    [("docs.html", "never been built"), ("warehouse.duckdb", r"ends in \.html")],
)
def test_dbt_s_docs_need_a_build_and_a_page_s_name(db, name, message):
    with pytest.raises(otolith.OtolithError, match=message):
        otolith.dbt_docs(db.parent / name, db=db)
