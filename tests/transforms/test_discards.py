"""Discards, quarters and species in extracts of landings, against hand calculations."""

import numpy as np
import pytest

import otolith
from assess.models.parts.grid import Grid
from assess.models.sca.observations import landings
from tests.helpers import add_stock, kept_open, load_text, rows, value

PLACE = {"area": "N", "gear": "trawl"}
LONG = "year,fate,landings_t\n2020,L,100\n2020,D,20\n"
WIDE = "year,landings_t,discards_kg\n2020,100,20000\n"
HEADER = "sample_id,year,catch_category,length_cm,weight_g,age\n"
LANDED = HEADER + "1,2020,L,40,600,2\n1,2020,L,50,1400,3\n"
DISCARDED = "2,2020,D,20,100,1\n2,2020,D,30,300,2\n"
LENGTHS = "sample_id,year,catch_category,length_cm,count\n3,2020,D,40,5\n"
STOCKS = {
    "long": {"landings": LONG, "fish": LANDED + DISCARDED},
    "wide": {"landings": WIDE, "fish": LANDED + DISCARDED},
    "apart": {
        "landings": "year,landings_t\n2020,100\n",
        "discards": "year,discards_t\n2020,20\n",
        "fish": LANDED + DISCARDED,
    },
    "lengths only": {"landings": LONG, "fish": LANDED, "lengths": LENGTHS},
    "small": {"landings": LONG, "fish": LANDED, "lengths": LENGTHS.replace(",40,", ",20,")},
    "unsampled": {"landings": LONG, "fish": LANDED},
    "landings unsampled": {"landings": LONG, "fish": HEADER + DISCARDED},
    "one year": {
        "landings": LONG + "2021,L,100\n",
        "fish": LANDED + DISCARDED + "4,2021,L,40,600,2\n",
    },
    "by quarter": {
        "landings": "year,quarter,month,landings_t\n2020,Q1,,60\n2020,Q4,,14\n2020,,1,6\n",
        "fish": "sample_id,year,month,length_cm,weight_g,age\n"
        "1,2020,1,40,600,2\n2,2020,11,50,1400,3\n",
    },
    "recoded": {"landings": "year,species,landings_t\n2020,a,1\n2020,b,2\n"},
}


@pytest.fixture(scope="module")
def built(new_warehouse):
    db = new_warehouse()
    with kept_open(db):
        for stock, files in STOCKS.items():
            add_stock(db, stock, 'ages = [1, 3]\nspecies = "a"\nlength_weight = {a = 1e-5, b = 3}')
            for kind, content in files.items():
                load_text(db, kind, content, name=f"{kind}.csv", stock=stock, set=PLACE)
        add_stock(db, "recoded", 'ages = [1, 3]\nspecies = ["a", "b"]', replace=True)
    otolith.build(db=db)
    otolith.vet_all(db=db)
    return db


def at_age(db, stock, quantity):
    sql = f"""select value from marts.inputs_at_age
              where (stock, quantity, year) = ('{stock}', '{quantity}', 2020) order by age"""
    return pytest.approx([each for (each,) in rows(db, sql)])


@pytest.mark.parametrize("stock", ["long", "wide", "apart"])
def test_each_part_is_raised_with_its_own_samples(built, stock):
    # 100 t of 1 kg fish and 20 t of 0.2 kg fish are 100 thousand each.
    assert at_age(built, stock, "catch") == [50, 100, 50]
    assert at_age(built, stock, "catch_weight") == [0.1, 0.45, 1.4]
    assert at_age(built, stock, "landed_fraction") == [0, 0.5, 1]
    assert at_age(built, stock, "landed_weight") == [0.1, 0.6, 1.4]
    assert at_age(built, stock, "discard_weight") == [0.1, 0.3, 1.4]
    sql = f"select quantity, value from vetted.series where stock = '{stock}'"
    assert dict(rows(built, sql)).items() >= {"landings": 100, "discards": 20}.items()
    ratio = value(built, f"select ratio from marts.sum_of_products where stock = '{stock}'")
    assert ratio == pytest.approx(1)


def test_discards_with_no_ages_take_the_key_of_the_landings(built):
    assert at_age(built, "lengths only", "catch") == [0, 50 + 20 / 0.64, 50]


def test_discards_alone_are_no_catch(built):
    assert at_age(built, "landings unsampled", "catch") == []


@pytest.mark.parametrize(
    ("stock", "check"),
    [
        ("unsampled", "uncovered_discards"),
        ("small", "discards_outside_key"),
        ("one year", "missing_discards"),
        ("recoded", "species_changed"),
    ],
)
def test_what_would_leave_out_a_part_of_the_catch_is_an_error(built, stock, check):
    findings = otolith.findings(stock, db=built)
    assert list(findings[findings.severity == "error"].check_name) == [check]


def test_a_quarter_s_landings_take_that_quarter_s_samples(built):
    assert at_age(built, "by quarter", "catch") == [0, 110, 10]


def test_a_model_fits_the_tonnes_landed_and_discarded(built):
    release = otolith.read_release("long", db=built)
    assert list(landings(Grid(release, "all", np.array([2020]), release.ages))) == [120]
