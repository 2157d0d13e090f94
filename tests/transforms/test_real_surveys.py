"""Real surveys and casts, against their owners' results."""

import numpy as np
import pandas as pd
import pytest

import otolith
from tests.helpers import load_text, rows, value

pytestmark = pytest.mark.long

FILES = {
    "yellowtail-trawl": {"strata": "strata", "sets": "sets"},
    "herring-acoustic": {"strata": "strata", "transects": "intervals", "lengths": "lengths"},
    "mackerel-eggs": {"egg-tows": "tows"},
}


@pytest.fixture(scope="module")
def built(new_warehouse, reference_data):
    db = new_warehouse()
    for folder, files in FILES.items():
        [stock] = otolith.load("stock", reference_data / folder / "stock.toml", db=db).stock
        for kind, name in files.items():
            otolith.load(kind, reference_data / folder / f"{name}.csv", stock=stock, db=db)
    load_text(db, "stock", 'stock = "other"\nages = [1, 9]\nsurveys.eggs.incubation = "mendiola"')
    otolith.load("egg-tows", reference_data / "mackerel-eggs" / "tows.csv", stock="other", db=db)
    place = {"survey": "sonar", "stratum": "A", "transect": 1}
    echoview = reference_data / "as-saved" / "echoview_cells.csv"
    otolith.load("transects", echoview, layout="echoview", stock="other", set=place, db=db)
    otolith.load("ctd", reference_data / "ctd", db=db)
    otolith.build(db=db)
    assert list(otolith.vet_all(db=db).status) == ["released", "released", "blocked", "released"]
    return db


def test_mackerel_s_total_egg_production(built, reference_data):
    run = otolith.fit(reference_data / "mackerel-eggs" / "egg-index.toml", db=built)
    total = run.by_year("total_eggs", "all")
    assert total[2024] == pytest.approx(1.510609e13, rel=1e-4)
    assert total[2023] == pytest.approx(7.58662e13, rel=0.02)
    filled = run.stations[run.stations.observed.isna()]
    assert list(zip(filled.year, filled.station, strict=True)) == [(2023, "1.1")]


def test_yellowtail_biomass(built, reference_data):
    published = pd.read_csv(
        reference_data / "yellowtail-trawl" / "published_biomass.csv", index_col="year"
    )
    ours = dict(
        rows(
            built,
            """select year, value from vetted.series
               where (stock, quantity) = ('yellowtail', 'index')""",
        )
    )
    assert [ours[year] for year in published.index] == pytest.approx(
        published.biomass_t.tolist(), rel=1e-8
    )


def test_wespas_abundance(built):
    sql = "select 1000 * numbers_thousands, biomass_t from marts.acoustic_index"
    # The stratum's area is given to nine digits, which is one fish.
    assert rows(built, sql) == [(pytest.approx(643_418_883, abs=1), None)]


@pytest.mark.parametrize(("stock", "equation"), [("mackerel", "lockwood"), ("other", "mendiola")])
def test_all_131_tows(built, reference_data, stock, equation):
    published = pd.read_csv(
        reference_data / "mackerel-eggs" / "published_station_production.csv",
        dtype={"station": str},
    )
    ours = otolith.query(f"from marts.egg_production where stock = '{stock}'", db=built)
    both = published.merge(ours, on=["year", "station"], suffixes=("_published", ""))
    assert len(both) == len(ours) == 131
    theirs = both[["eggs_per_m2_published", f"{equation}_hours", f"{equation}_daily_eggs_per_m2"]]
    assert both[
        ["eggs_per_m2", "incubation_hours", "daily_eggs_per_m2"]
    ].to_numpy() == pytest.approx(theirs.to_numpy(), rel=1e-8)


def test_the_mean_egg_production_of_2024(built):
    sql = """select value from vetted.series
             where (stock, quantity, year) = ('mackerel', 'daily_eggs_per_m2', 2024)"""
    assert value(built, sql) == pytest.approx(4.181769, abs=5e-7)


def test_the_echoview_export(built, reference_data):
    cells = pd.read_csv(reference_data / "as-saved" / "echoview_cells.csv", skipinitialspace=True)
    intervals = cells.assign(m=cells.Dist_E - cells.Dist_S, NASC=cells.NASC.clip(lower=0)).groupby(
        "Interval"
    )
    nasc = np.average(intervals.NASC.sum(), weights=intervals.m.first())
    sql = """select intervals, sa * 4 * pi() * 1852 ^ 2 from marts.acoustic_transects
             where stock = 'other'"""
    assert rows(built, sql) == [pytest.approx((363, nasc))]


def test_all_15_casts(built, reference_data):
    expected = pd.read_csv(reference_data / "ctd" / "expected.csv", index_col="file")
    ours = (
        otolith.query("from marts.ctd_casts", db=built).set_index("file_name").loc[expected.index]
    )
    assert len(ours) == 15
    assert list(ours.scans) == list(expected.rows)
    assert list(ours.temp_column) == list(expected.temp_column)
    assert list(ours.vertical_column) == list(expected.vertical_column)
    assert list(ours.temp_scale.fillna("not stated")) == list(expected.temp_scale)
    assert list(ours.time_utc.dt.strftime("%Y-%m-%dT%H:%M:%SZ").fillna("")) == list(
        expected.start_utc.fillna("")
    )
    unzoned = expected.start_utc.isna()
    assert list(ours.header_time[unzoned]) == list(pd.to_datetime(expected.header_time[unzoned]))
    figures = ["latitude", "longitude", "vertical_min", "vertical_max", "temp_min", "temp_max"]
    ours = ours.rename(columns={"temp_min_c": "temp_min", "temp_max_c": "temp_max"})
    assert ours[figures].to_numpy() == pytest.approx(
        expected[figures].to_numpy(), abs=1e-6, nan_ok=True
    )
    assert ours.temp_0_10_c.between(expected.temp_min, expected.temp_max).all()
    assert ours.deepest_m["BED0302.CNV"] == pytest.approx(
        51.15 * 0.992, abs=0.05
    )  # not its junk row
