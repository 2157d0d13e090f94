"""Loading selectivity curves and mesh mixes, and their settings."""

import re

import pytest

import otolith
from tests.helpers import add_stock, load_text, rows, value
from warehouse.resources import PROJECT_ROOT


def test_a_curve_is_replaced_whole_whatever_its_unit(db):
    first = "Maille (po);Longueur (cm);Sélectivité\n2,625;25;0,5\n2,625;30;1\n2,75;30;0,8\n"
    load_text(db, "mesh-selectivity", first)
    second = "mesh_mm,length_mm,selectivity\n66.675,280,0.9\n"
    with pytest.raises(otolith.OtolithError, match="overlaps"):
        load_text(db, "mesh-selectivity", second)
    load_text(db, "mesh-selectivity", second, replace=True)
    live = "select mesh_mm, length_mm from raw.mesh_selectivity where superseded_by is null"
    assert sorted(rows(db, live)) == [(66.675, 280), (69.85, 300)]


def test_a_list_of_meshes_is_an_even_mix_only_when_asked(db):
    with pytest.raises(otolith.OtolithError, match="none of the columns share"):
        load_text(db, "mesh-mix", "mesh_in,shaer\n2,0.9\n2.5,0.1\n")
    load_text(db, "mesh-mix", "mesh_in\n2\n2.5\n", set={"survey": "nets", "nets": 1})
    assert value(db, "select sum(nets) from raw.mesh_mix where year is null") == 2


@pytest.mark.parametrize(
    ("kind", "content", "message"),
    [
        ("mesh-mix", "mesh,share\n2,1\n", "does not say its unit"),
        ("mesh-mix", "mesh_in,share\n2 5/8,1\n", "not a number"),
        ("mesh-mix", "mesh_in,share\n2,1\nTotal,1\n", "'Total' is not a number"),
        ("mesh-mix", "mesh_in,share\n0,1\n", "larger than zero"),
        ("mesh-mix", "mesh_in,share\n2,-1\n", "negative"),
        ("mesh-mix", "mesh_in,share\n2,1\n3,\n", "line 3.*needs a share"),
        ("mesh-mix", "mesh_in,share,nets\n2,1,4\n", "both share and nets"),
        ("mesh-selectivity", "mesh_in,length_cm,selectivity\n2,30,-9\n", "negative"),
    ],
)
def test_bad_rows_are_refused(db, kind, content, message):
    with pytest.raises(otolith.OtolithError, match=message):
        load_text(db, kind, content)


@pytest.mark.parametrize(
    ("settings", "message"),
    [
        ('source = "commercial"', "gears or survey"),
        ('gear = ["net"]', "unknown key.*gears"),
        ("gears = [41]\nages = [2, 9]", "within the stock's"),
        ('gears = [41]\nareas = { nord = ["a"] }', "'nord', which is no component"),
        ('gears = [41]\nareas = { north = ["a"], south = ["A"] }', "in two components"),
    ],
)
def test_bad_settings_are_refused(db, settings, message):
    stock = 'ages = [1, 4]\ncomponents = ["north", "south"]\n[mesh_selectivity.surveys.cpue]\n'
    with pytest.raises(otolith.OtolithError, match=message):
        add_stock(db, "other", stock + settings)


def test_the_documented_settings_load(db):
    page = (PROJECT_ROOT / "docs/methods/mesh-selectivity.md").read_text(encoding="utf-8")
    [example] = re.findall(r"```toml\n(.*?)```", page, re.DOTALL)
    add_stock(db, "other", f'ages = [2, 11]\ncomponents = ["north", "south"]\n{example}')


def test_a_stock_that_says_nothing_of_meshes_stores_nothing(db):
    assert "mesh" not in value(db, "select settings from raw.stocks")
