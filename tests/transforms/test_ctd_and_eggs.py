"""From scans to a cast's temperatures, and from tows to daily egg production."""

import math
import statistics

import pytest

import otolith
from tests.ctd_files import cnv, odf
from tests.helpers import add_stock, load_text, rows, value

STEADY = [(depth, 20 - depth) for depth in range(21)]
LAST_YEAR = {"start": "Jun 17 2022 10:00:00 [NMEA time, header]"}
# Each has a true 0-10 m mean and a true bottom temperature.
CASTS = {
    "steady": (cnv(STEADY, **LAST_YEAR), 15, 0),
    "lingering": (
        cnv([(z / 10, 20 - z / 10) for z in range(20)] + STEADY[2::3], **LAST_YEAR),
        15,
        0,
    ),
    "soaked": (
        cnv([(0.1, 5), (2, 5), *[(8, 6)] * 9, (2, 7), (0.5, 19.5), *STEADY[1:]], **LAST_YEAR),
        15 - 0.0125,
        0,
    ),
    "with an upcast": (cnv(STEADY + [(z, 30) for z in range(19, 0, -1)], **LAST_YEAR), 15, 0),
    "upcast only": (cnv(STEADY[::-1], **LAST_YEAR), 15, 0),
    "junk": (
        cnv([(160, 12), (-0.3, 30), *STEADY[:5], (4.5, 99), (900, 9), *STEADY[5:]], **LAST_YEAR),
        15,
        0,
    ),
    "two spikes": (cnv([(160, 20), (160, 20), *STEADY, (900, 30)], **LAST_YEAR), 15, 0),
    "dropout": (cnv([*STEADY[:15], (0, 5), *STEADY[15:]], **LAST_YEAR), 15, 0),
    "swell": (
        cnv(
            [(z / 20, 20 - z / 20) for z in [*range(92), *range(90, 84, -1), *range(85, 401)]],
            **LAST_YEAR,
        ),
        15,
        0,
    ),
    "holed": (cnv([(0, 20), (20, 0)], **LAST_YEAR), 15, 0),
    "flagged": (odf(["0 1 10 1", "5 1 30 4", "12 1 10 1", "20 3 3 1"]), 10 / 1.00024, 10 / 1.00024),
    "deep only": (cnv(STEADY[12:], **LAST_YEAR), None, 0),
    "off the bottom": (cnv(STEADY, header="** Water Depth: 70 m\n", **LAST_YEAR), 15, None),
    "all bad": (cnv([(1, 99)], **LAST_YEAR), None, None),
}


def cast_at(north_km, hour, temp_c):
    minutes = 60 * north_km / 111.195
    header = f"* NMEA Latitude = 47 {minutes:.4f} N\n* NMEA Longitude = 063 00.00 W\n"
    start = f"Jun {17 + hour // 24} 2023 {hour % 24:02}:00:00 [NMEA time, header]"
    return cnv([(0, temp_c), (12, temp_c)], header=header, start=start)


NEARBY = {
    "near but late": cast_at(1, 37, 5),
    "in time": cast_at(39, 35, 10),
    "far": cast_at(41, 12, 6),
}
TOWS = """\
    station,date,stratum,latitude,longitude,depth_m,volume_m3,eggs,fraction_sorted,temp_0_10_c
    matched,2023-06-17,1,47,-63,50,250,100,0.25,
    timed,2023-06-17T20:00-03:00,2,47,-63,50,250,100,1,
    given,2023-06-17,1,47,-63,50,250,100,1,14
    alone,2023-06-17,1,44,-63,50,250,100,1,
    clogged,2023-06-17,2,44,-63,50,79,1,1,9
    shallow,2023-06-17,2,44,-63,8,250,1,1,9
    empty,2023-06-17,3,44,-63,50,250,0,1,
    """


@pytest.fixture(scope="module")
def built(new_warehouse):
    db = new_warehouse()
    for name, text in ({name: cast[0] for name, cast in CASTS.items()} | NEARBY).items():
        load_text(db, "ctd", text, name=name)
    faulty = TOWS + "cold,2023-06-17,3,44,-63,50,250,9,1,\n    dry,2023-06-17,3,44,-63,50,0,9,1,9\n"
    for stock, settings, tows in (
        ("lockwood", "area_km2 = 2", TOWS),
        ("mendiola", 'incubation = "mendiola"', TOWS),
        ("faulty", "", faulty),
    ):
        add_stock(db, stock, f"ages = [1, 4]\n[surveys.eggs]\n{settings}")
        load_text(db, "egg-tows", tows, stock=stock, set={"survey": "eggs", "pass": 1})
    otolith.build(db=db)
    otolith.vet_all(db=db)
    return db


@pytest.mark.parametrize("name", CASTS)
def test_the_surface_mean_is_even_over_depth_and_only_of_the_good_downcast(built, name):
    sql = f"select temp_0_10_c, bottom_temp_c from marts.ctd_casts where file_name = '{name}'"
    assert rows(built, sql) == [pytest.approx(CASTS[name][1:])]


def test_each_tow_records_where_its_temperature_came_from(built):
    sql = """select station, temperature_from, temp_0_10_c, cast_file from marts.egg_production
             where stock = 'lockwood' and station not in ('clogged', 'shallow')
             order by source_line"""
    assert rows(built, sql) == [
        ("matched", "cast", 10, "in time"),
        ("timed", "cast", 5, "near but late"),
        ("given", "tow", 14, "in time"),
        ("alone", "stratum_mean", 12, None),
        ("empty", None, None, None),
    ]


@pytest.mark.parametrize(
    ("stock", "slope", "intercept"), [("lockwood", -1.614, 7.759), ("mendiola", -1.313, 6.902)]
)
def test_density_incubation_and_daily_production(built, stock, slope, intercept):
    hours = math.exp(slope * math.log(10) + intercept)
    sql = f"""select eggs_per_m2, incubation_hours, daily_eggs_per_m2 from marts.egg_production
              where stock = '{stock}' and station = 'matched'"""
    assert rows(built, sql) == [pytest.approx((80, hours, 80 / hours * 24))]


def test_the_plain_mean_is_released_with_the_casts_behind_it(built):
    mean = value(
        built,
        "select sum(daily_eggs_per_m2) / 7 from marts.egg_production where stock = 'lockwood'",
    )
    sql = """select daily_eggs_per_m2 from marts.egg_production
             where stock = 'lockwood' and daily_eggs_per_m2 is not null"""
    cv = statistics.stdev(each for (each,) in rows(built, sql)) / math.sqrt(7) / mean
    released = rows(built, "select quantity, value from vetted.series where stock = 'lockwood'")
    assert dict(released) == pytest.approx(
        {"daily_eggs_per_m2": mean, "daily_eggs_per_m2_log_sd": math.sqrt(math.log1p(cv**2))}
    )
    assert value(
        built, "select daily_eggs from marts.egg_index where stock = 'lockwood'"
    ) == pytest.approx(2e6 * mean)
    sql = """select file_name from vetted.releases as latest join released.loads using (release_id)
             join meta.loads as ledger using (load_id)
             where latest.stock = 'lockwood' and kind = 'ctd'"""
    assert sorted(rows(built, sql)) == [("in time",), ("near but late",)]


def test_findings_on_tows_and_casts(built):
    sql = """select source_line, check_name, severity from qc.findings
             where stock = 'faulty' order by all"""
    assert rows(built, sql) == [
        (4, "temperatures_differ", "warning"),
        (6, "low_volume", "warning"),
        (7, "odd_depth", "warning"),
        (9, "no_temperature", "error"),
        (10, "impossible_value", "error"),
        (None, "missed_station", "warning"),
    ]
    sql = "select file_name from qc.findings where check_name = '{}' order by all"
    assert rows(built, sql.format("short_cast")) == [("all bad",), ("deep only",), ("holed",)]
    assert rows(built, sql.format("no_position")) == [("off the bottom",)]
