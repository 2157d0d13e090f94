"""Four agencies' surveys as they are saved, against their reference results."""

import pandas as pd
import pytest

import otolith
from tests.helpers import add_stock, kept_open

pytestmark = pytest.mark.long

MARITIMES = (10, 11, 60)
NORTH_SEA = (126417, 126436, 126437)
BALTIC = (126417, 126425, 126436, 126505)


@pytest.fixture(scope="module")
def built(new_warehouse, reference_data):
    db = new_warehouse()
    stocks = {
        "maritimes": (MARITIMES, '[surveys.maritimes-summer]\nstrata = ["470-495"]'),
        "ibts": (NORTH_SEA, "[surveys.NS-IBTS-Q1]\n[surveys.NS-IBTS-Q3]"),
        "baltic": (BALTIC, "[surveys.bias]\nwing_spread_m = 15"),
        "west": (["lingcod"], ""),
    }
    with kept_open(db):
        for name, (codes, settings) in stocks.items():
            for code in codes:
                add_stock(db, f"{name} {code}", f'ages = [0, 13]\nspecies = ["{code}"]\n{settings}')
        for folder, layout, constants in [
            ("maritimes-trawl", "maritimes-rv", {}),
            ("datras-north-sea", "datras", {}),
            ("west-coast-trawl", "nwfsc", {}),
            ("stox-baltic", "stox", {"survey": "bias"}),
        ]:
            otolith.load("survey", reference_data / folder, layout=layout, set=constants, db=db)
    otolith.build(db=db)
    return db


def beside(db, table, prefix, reference, keys):
    """A mart's rows for one agency's stocks, matched one to one with the reference's."""
    ours = otolith.query(f"from marts.{table} where stock like '{prefix} %'", db=db)
    ours["species"] = ours.stock.str.split().str[1]
    both = reference.astype({"species": str}).merge(ours, on=keys, suffixes=("_theirs", ""))
    assert len(both) == len(reference) == len(ours)
    return both


def same(ours, theirs):
    return list(ours) == pytest.approx(list(theirs), rel=1e-9)


def test_maritimes(built, reference_data):
    reference = pd.read_csv(reference_data / "maritimes-trawl" / "reference_index.csv")
    both = beside(built, "trawl_index", "maritimes", reference, ["species", "year"])
    for name in ("sets", "biomass_t", "biomass_se_t", "numbers_thousands"):
        given = both.dropna(subset=f"{name}_theirs")
        assert len(given) >= 150
        assert same(given[name], given[f"{name}_theirs"])


@pytest.mark.parametrize(("by", "key"), [("age", "age"), ("length", "length_class_mm")])
def test_datras(built, reference_data, by, key):
    reference = pd.read_csv(reference_data / "datras-north-sea" / f"reference_cpue_at_{by}.csv")
    reference["survey"] = "NS-IBTS-Q" + reference.quarter.astype(str)
    if by == "length":
        reference[key] = reference.length_mm // 10 * 10.0
    keys = ["species", "survey", key]
    summed = reference.groupby(keys, as_index=False).number_per_hour.sum()
    both = beside(built, f"trawl_at_{by}", "ibts", summed, keys)
    assert same(both.numbers_per_hour, both.number_per_hour)


def test_west_coast(built, reference_data):
    reference = pd.read_csv(reference_data / "west-coast-trawl" / "reference_index.csv")
    both = beside(
        built, "trawl_index", "west", reference.assign(species="lingcod"), ["species", "year"]
    )
    assert same(both.biomass_t, both.biomass_t_theirs)
    assert same(both.biomass_se_t, both.se)
    assert both.sets.sum() == 6045


def test_stox(built, reference_data):
    published = pd.read_csv(reference_data / "stox-baltic" / "published_abundance.csv")
    published["species"] = published.SpeciesCategory
    published["length_class_mm"] = 10.0 * published.IndividualTotalLength
    keys = ["species", "length_class_mm"]
    summed = published.groupby(keys, as_index=False).Abundance.sum()
    both = beside(built, "trawl_at_length", "baltic", summed, keys)
    assert same(1000 * both.numbers_thousands, both.Abundance)


def test_no_error_and_few_warnings(built):
    findings = otolith.findings(db=built)
    assert set(findings.severity) == {"warning"}
    assert findings.groupby("stock").size().max() <= 10
