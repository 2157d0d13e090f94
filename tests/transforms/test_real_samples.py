"""Norwegian saithe and North Sea herring samples, against their reference results."""

import pandas as pd
import pytest

import otolith
from tests.helpers import rows, value


@pytest.fixture(scope="module")
def built(new_warehouse, reference_data):
    db = new_warehouse()
    for folder, kinds in (("saithe-raw", ("landings", "fish")), ("herring-fish", ("fish",))):
        [stock] = otolith.load("stock", reference_data / folder / "stock.toml", db=db).stock
        for kind in kinds:
            otolith.load(kind, reference_data / folder / f"{kind}.csv", stock=stock, db=db)
    otolith.build(db=db)
    assert list(otolith.vet_all(db=db).status) == ["released", "released"]
    return db


def test_saithe_numbers_times_weights_return_the_landings(built, reference_data):
    landed_t = pd.read_csv(reference_data / "saithe-raw" / "landings.csv").landings_kg.sum() / 1000
    raised_t = value(
        built, "select sum(numbers_thousands * mean_weight_kg) from marts.catch_at_age"
    )
    assert raised_t == pytest.approx(landed_t, rel=1e-12)
    assert round(raised_t, 1) == 66_402.7


def test_the_unsampled_longline_quarter_is_borrowed(built):
    sql = "select area, is_borrowed from marts.catch_sampling where gear = 'L.Line' and period = 2"
    assert dict(rows(built, sql)) == dict.fromkeys(["00", "03", "04", "05", "06"], True)


def test_herring_ogives_match_r(built, reference_data):
    reference = pd.read_csv(reference_data / "herring-fish" / "reference_ogives.csv")
    ours = otolith.query("from marts.maturity_ogives order by year", db=built)[reference.columns]
    assert ours.to_numpy() == pytest.approx(reference.to_numpy(), rel=1e-7)
