"""The compilation that the tests share builds what dbt itself builds."""

import duckdb
import pandas as pd
import pytest

import otolith
from tests import compiled_dbt as shared
from warehouse.store.connection import reading


@pytest.fixture
def unbuilt(herring, monkeypatch, compiled_dbt):
    """The herring with no marts, where a call of dbt itself raises."""
    with duckdb.connect(herring) as con:
        for schema in ("staging", "intermediate", "marts", "qc"):
            con.execute(f"drop schema {schema} cascade")

    def refuse(*_, **__):
        raise LookupError("dbt was called")

    monkeypatch.setattr(compiled_dbt, "is_real", False)
    monkeypatch.setattr(shared, "run_dbt", refuse)
    return herring


def test_every_model_has_the_same_rows(unbuilt, vetted_herring):
    otolith.build(db=unbuilt)
    assert otolith.vet("herring-4r", db=unbuilt).status[0] == "unchanged"
    tables = otolith.dictionary().table.unique()
    models = [
        name for name in tables if name.startswith(("staging", "intermediate", "marts", "qc"))
    ]
    assert len(models) > 70
    with reading(unbuilt) as ours, reading(vetted_herring) as theirs:
        for name in models:
            both = (con.sql(f"from {name} order by all").df() for con in (ours, theirs))
            pd.testing.assert_frame_equal(*both, rtol=1e-12, obj=name)


def test_a_failing_data_test_is_left_to_dbt(unbuilt):
    with duckdb.connect(unbuilt) as con:
        con.execute("insert into raw.stocks from raw.stocks")
    with pytest.raises(LookupError, match="dbt was called"):
        otolith.build(db=unbuilt)
