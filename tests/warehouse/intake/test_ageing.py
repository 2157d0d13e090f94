"""Loading matrices of ageing error and repeated readings, in the forms that agencies keep."""

import pytest

import otolith
from tests.helpers import load_text, rows

CELLS = [(3, 3, 0.9), (3, 4, 0.1), (4, 3, 0.2), (4, 4, 0.8)]


@pytest.mark.parametrize(
    "text",
    [
        "true_age,read_age,probability\n3,3,0.9\n3,4+,0.1\n4+,3,0.2\n4+,4+,0.8\n",
        "True age,3,4+\n3,0.9,0.1\n4+,0.2,0.8\n",
        "Read age,age 3,age 4\n3,0.9,0.2\n4,0.1,0.8\n",
    ],
)
def test_a_matrix_is_long_or_has_either_age_across(db, text):
    load_text(db, "ageing-error", text)
    sql = "select true_age, read_age, probability from raw.ageing_error order by all"
    assert rows(db, sql) == CELLS


@pytest.mark.parametrize("corner", ["", "age"])
def test_a_table_must_say_which_age_its_rows_are(db, corner):
    with pytest.raises(otolith.OtolithError, match="--map true_age="):
        load_text(db, "ageing-error", f"{corner},3,4\n3,0.9,0.1\n4,0.2,0.8\n")


def test_readings_may_have_a_column_for_each_reader(db):
    load_text(db, "age-readings", "otolith,Reader A,Reader B,agreed_age\n1,3,4+,3\n2,2,,\n")
    sql = "select fish_id, reader, age, plus_group, agreed_age from raw.age_readings order by all"
    assert rows(db, sql) == [
        ("1", "Reader A", 3, False, 3),
        ("1", "Reader B", 4, True, 3),
        ("2", "Reader A", 2, False, None),
        ("2", "Reader B", None, False, None),
    ]


def test_a_new_matrix_replaces_the_whole_of_the_old(db):
    load_text(db, "ageing-error", "true_age,3,4\n3,0.9,0.1\n4,0.2,0.8\n")
    load_text(db, "ageing-error", "true_age,read_age,p\n3,3,1\n4,4,1\n", replace=True)
    assert rows(db, "select count(*) from raw.ageing_error where superseded_by is null") == [(2,)]
