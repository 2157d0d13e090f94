"""Columns that would change a row's meaning, and filters that would lose an empty haul or mile."""

import re

import pytest

import otolith
from tests.helpers import add_stock, load_text, rows, value

FILES = {
    "landings": ("year,area,gear,landings_t", "2020,a,net,1", "2020,b,net,2"),
    "sets": ("survey,year,set_id,stratum,swept_km2,catch_kg", "rv,2020,1,A,1,5", "rv,2020,2,A,1,0"),
    "lengths": ("sample_id,year,length_cm,count", "1,2020,30,4", "1,2020,31,2"),
    "fish": ("sample_id,year,length_cm,weight_g", "1,2020,30,250", "1,2020,31,260"),
    "transects": (
        "survey,year,stratum,transect,length_m,nasc",
        "rv,2020,A,1,9,5",
        "rv,2020,A,1,9,0",
    ),
    "series": ("quantity,year,value", "landings,2019,5", "landings,2020,6"),
}


def with_column(kind, *cells):
    return "".join(f"{line},{cell}\n" for line, cell in zip(FILES[kind], cells, strict=True))


@pytest.mark.parametrize(
    ("kind", "cells", "remedy"),
    [
        ("landings", ("Espèce", "morue", "hareng"), "--keep Espèce=VALUE"),
        ("fish", ("Scientific name", "Gadus", "Clupea"), "`species` in the stock file"),
        ("transects", ("AcousticCategory", 12, 24), "--keep AcousticCategory=VALUE"),
        ("landings", ("unit", "kg", "kg"), "--map landings=landings_t"),
        ("landings", ("Weight unit", "t", "boxes"), "--map landings=landings_t"),
        ("lengths", ("LengthUnit", "cm", "mm"), "--map length=length_cm"),
        ("series", ("units", "t", "kg"), r"\[scale.value\]"),
        ("sets", ("SEASON", "spring", "fall"), "--keep SEASON=VALUE"),
        ("sets", ("Quarter", 1, 3), "--keep Quarter=VALUE"),
        ("landings", ("season", 1, 2), "--map quarter=season"),
        ("lengths", ("total_raising_factor", 1, 8), "--map raising_factor=total_raising_factor"),
        ("fish", ("SubFactor", 2, 2), "as lengths too"),
        ("sets", ("HaulVal", "V", "I"), "--keep HaulVal=VALUE"),
        ("sets", ("is_valid", 0, 0), "--keep is_valid=VALUE"),
        ("landings", ("Species (FAO 3-alpha)", "COD", "HAD"), "`species` in the stock file"),
        ("landings", ("fraction", "Landings", "Discards"), "--map catch_category=fraction"),
        ("landings", ("unit", "100 kg", "100 kg"), "--map landings=landings_t"),
        ("sets", ("catch_unit", "kg/h", "kg/h"), "--map catch=catch_kg"),
        ("sets", ("STATUS", "valid", "invalid"), "--keep STATUS=VALUE"),
        ("lengths", ("prop_sampled", 1, 0.2), "--map sampled_fraction=prop_sampled"),
        ("sets", ("TYPE", 1, 3), "--keep TYPE=VALUE"),
        ("transects", ("Frequency", 38, 120), "--keep Frequency=VALUE"),
        ("landings", ("catch_type", "L", "D"), "--map catch_category=catch_type"),
    ],
)
def test_a_column_that_matters_is_refused_until_it_is_settled(db, kind, cells, remedy):
    with pytest.raises(otolith.OtolithError, match=f"{remedy}.*--ignore {re.escape(cells[0])}"):
        load_text(db, kind, with_column(kind, *cells))
    assert list(load_text(db, kind, with_column(kind, *cells), ignore=[cells[0]]).row_count) == [2]


@pytest.mark.parametrize(
    ("kind", "cells"),
    [
        ("landings", ("species", "cod", "COD")),
        ("landings", ("target_species", "cod", "hake")),
        ("landings", ("unit", "tonnes", "t")),
        ("landings", ("management_unit", "4T", "4R")),
        ("fish", ("condition_factor", 0.9, 1.1)),
        ("fish", ("mesh_unit", "in", "mm")),
        ("sets", ("valid", "Y", "Y")),
        ("sets", ("raising_factor", 1, 1.0)),
        ("sets", ("duration_min", "half an hour", 30)),
    ],
)
def test_a_column_that_changes_nothing_is_no_obstacle(db, kind, cells):
    assert list(load_text(db, kind, with_column(kind, *cells)).row_count) == [2]


@pytest.mark.parametrize(
    ("text", "options"),
    [
        ("year,area,gear,landings,unit\n2020,a,n,500,KG\n2020,b,n,2,Tonnes\n", {}),
        (
            "year,area,gear,q,u\n2020,a,n,500,kg\n2020,b,n,2,t\n",
            {"map": {"landings": "q", "unit": "u"}},
        ),
        ("year,area,gear,unit,Jan,Feb\n2020,a,n,kg,500,2000\n", {}),
    ],
)
def test_an_amount_follows_its_column_of_units(db, text, options):
    load_text(db, "landings", text, **options)
    assert rows(db, "select landings_t from raw.landings order by 1") == [(0.5,), (2,)]


def test_a_fraction_sampled_divides_and_is_not_taken_for_a_factor(db):
    text = with_column("lengths", "share", 0.25, 1)
    with pytest.raises(otolith.OtolithError, match="map them as sampled_fraction"):
        load_text(db, "lengths", text, map={"raising_factor": "share"})
    load_text(db, "lengths", text, map={"sampled_fraction": "share"})
    assert rows(db, "select raising_factor from raw.lengths order by 1") == [(1,), (4,)]


def test_the_stock_s_species_choose_the_rows(db):
    add_stock(db, "cod", 'ages = [1, 4]\nspecies = [10, "cod"]')
    text = with_column("landings", "species", "COD", "hake")
    for status in ("loaded", "unchanged"):
        assert list(load_text(db, "landings", text, stock="cod").status) == [status]
    assert value(db, "select sum(landings_t) from raw.landings") == 1
    with pytest.raises(otolith.OtolithError, match="holds 'hake', and the stock's species are 10"):
        load_text(db, "landings", with_column("landings", "species", "hake", "hake"), stock="cod")


SETS = "survey,year,set_id,stratum,swept_km2,code,catch_kg\n" + "".join(
    f"rv,2020,{row}\n" for row in ("1,A,1,x,5", "1,A,1,y,3", "2,A,1,y,4", "2,A,1,z,1", "3,A,1,x,0")
)


@pytest.mark.parametrize(
    ("role", "catches"),
    [("species", [("1", 5), ("2", 0), ("3", 0)]), ("effort", [("1", 5), ("3", 0)])],
)
def test_a_filter_that_could_mean_either_must_be_told(db, role, catches):
    with pytest.raises(otolith.OtolithError, match=r"--map species=code.*--map effort=code"):
        load_text(db, "sets", SETS, keep={"code": "x"})
    load_text(db, "sets", SETS, keep={"code": "x"}, map={role: "code"})
    assert rows(db, "select set_id, catch_kg from raw.sets order by 1") == catches


@pytest.mark.parametrize(
    ("kind", "cells", "options", "message"),
    [
        ("sets", ("note", "", ""), {"drop": {"catch_kg": 0}}, "found nothing count"),
        ("sets", ("cpue", 5, 0), {"drop": {"cpue": 0}}, "in which nothing was found"),
        ("transects", ("region", "her", ""), {"keep": {"region": "her"}}, "in which nothing was"),
        ("transects", ("note", "", ""), {"drop": {"nasc": 0}}, "found nothing count"),
        ("transects", ("species", "a", "b"), {"keep": {"species": "a"}}, "--map interval_id"),
        ("sets", ("species", "cod", "hake"), {"keep": {"species": "cdo"}}, "no row with that"),
    ],
)
def test_a_filter_that_would_lose_the_zeros_is_refused(db, kind, cells, options, message):
    with pytest.raises(otolith.OtolithError, match=message):
        load_text(db, kind, with_column(kind, *cells), **options)


def test_intervals_with_only_other_categories_keep_their_miles(db):
    text = "interval,category,length_nmi,sa_db\n1,her,1,-50\n1,mac,1,-40\n2,mac,1,-45\n3,,1,\n"
    constants = {"survey": "rv", "year": 2020, "stratum": "A", "transect": 1}
    load_text(db, "transects", text, keep={"category": "her"}, set=constants)
    sql = "select source_line, sa_db from raw.transects order by 1"
    assert rows(db, sql) == [(2, -50), (4, -999), (5, -999)]
