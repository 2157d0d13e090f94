"""Standardised CPUE, against R's glm, hand calculations and a simulated truth."""

from pathlib import Path

import numpy as np
import pandas as pd
import pytest

import otolith
from tests.helpers import add_stock, kept_open, load_text, rows
from tests.transforms.simulated_fishery import ABUNDANCE, AREAS, MONTHS, simulate_trips

GLM = Path(__file__).parent / "glm"
TRIPS = (GLM / "trips.csv").read_text()
HEADER = "year,area,effort,catch_kg\n"
# The rate doubles from one year to the next, and is three times as high in B as in A.
EXACT = HEADER + "2000,A,2,2\n2000,A,4,4\n2000,B,1,3\n2001,A,1,2\n2001,B,2,12\n2001,B,3,18\n"
AGED = """year,set_id,effort,age,catch_n
2000,a,2,2,4
2000,a,2,3,2
2000,b,2,2,8
2000,c,4,,0
2001,a,1,2,1
2001,a,1,4,2
2001,a,1,7,3
2001,b,1,3,2
"""
# A fifth of the catch is aged in the second year. A row with no age is the set's total.
SAMPLED = "year,set_id,effort,age,catch_n\n" + "".join(
    f"{year},a,1,{age},{count}\n"
    for year, counts in ((2000, (10, 6, 4)), (2001, (50, 7, 3)))
    for age, count in zip(("", 2, 3), counts, strict=True)
)
# One outing of 2001 has a row for each of two grades, and another one for each of two areas.
OUTINGS = """date,area,vessel,effort,catch_kg
2000-07-01,A,v,2,20
2000-07-02,B,v,2,20
2001-07-01,A,v,2,15
2001-07-01,A,v,2,5
2001-07-02,A,v,2,10
2001-07-02,B,v,2,10
"""
MIXED = """year,set_id,component,effort,catch_kg
2000,a,spring,1,8
2000,a,fall,1,2
2000,b,fall,1,4
"""
# Half of set a was split by component, and set c caught nothing.
SHARED = MIXED + "2000,a,,1,20\n2000,c,,1,0\n"
WEIGHED = "year,set_id,effort,age,catch_n,catch_kg\n2000,a,1,,,40\n2000,a,1,2,5,4\n2000,b,1,,,20\n"
SETS = "year,trip_id,set_id,effort,catch_kg\n2000,t,1,2,10\n2000,t,2,2,10\n"
GEARS = pd.DataFrame(
    {"year": [2000, 2001] * 4, "gear": ["net", "net", "line", "line"] * 2, "effort": 2.0}
    | {"catch_kg": [10, 10, 30, 10, 12, 8, 20, 15]}
)
FRAME = pd.read_csv(GLM / "trips.csv")
STOCKS = {
    "power 1.5": ("", TRIPS),
    "power 1": ("cpue.variance_power = 1", TRIPS),
    "power 2": ("cpue.variance_power = 2", TRIPS),
    "one season": ("", FRAME.assign(season="fall").to_csv(index=False)),
    "stray season": ("", FRAME.assign(season=FRAME.area[:5]).to_csv(index=False)),
    "named seasons": ("", FRAME.rename(columns={"month": "season"}).to_csv(index=False)),
    "groups": ('[groups]\narea = { all = ["*"] }', TRIPS),
    "grouped": ('cpue.grouped = true\n[groups]\narea = { all = ["*"] }', EXACT),
    "gears": ("", GEARS.to_csv(index=False)),
    "hooks": ("", GEARS.assign(effort=np.where(GEARS.gear == "line", 2e3, 2)).to_csv(index=False)),
    "sampled": ("", SAMPLED),
    "raised": ("cpue.raise_ages = true", SAMPLED),
    "unread": ("", SAMPLED.replace(",,50", ",,1")),
    "blank age": ("", AGED + "2001,c,5,2,\n2001,c,5,3,1\n"),
    "outings": ("", OUTINGS),
    "per trip": ('cpue.effort_per = "trip"', OUTINGS),
    "per row": ('cpue.effort_per = "row"', OUTINGS),
    "mixed": ("", MIXED),
    "shared": ("cpue.shared_by_components = true", MIXED),
    "totals": ("cpue = { shared_by_components = true, raise_ages = true }", SHARED),
    "unraised totals": ("cpue.shared_by_components = true", SHARED),
    "unsplit": ("cpue.shared_by_components = true", MIXED + "2000,c,,1,9\n"),
    "empty apart": ("", MIXED + "2000,b,spring,1,0\n2000,c,,1,0\n"),
    "weighed": ("cpue.raise_ages = true", WEIGHED),
    "unraised weights": ("", WEIGHED),
    "sets": ("", SETS),
    "sets per trip": ('cpue.effort_per = "trip"', SETS),
    "own rows": ('cpue.effort_per = "row"', SETS.replace("t,2", "t,1")),
    "no ids": ('cpue.effort_per = "trip"', EXACT),
    "barren": ("", EXACT + "2000,C,13,0\n"),
    "years alone": ("cpue.factors = []", EXACT),
    "exact": ("", EXACT),
    "aged": ("", AGED),
    "empty year": ("", EXACT + "2002,A,5,0\n"),
    "empty area": ("", EXACT + "2001,C,50,0\n2002,C,5,0\n"),
    "new area": ("", EXACT + "2002,C,5,70\n"),
    "blank": ("", EXACT + "2001,A,1,\n"),
    "no effort": ("", EXACT + "2001,A,,9\n"),
    "negative": ("", EXACT + "2001,A,-9,9\n"),
    "repeated": ("", AGED + "2001,b,1,3,2\n"),
    "code": ("", TRIPS + "2003,8,east,5,999999\n"),
    "unit": ("", EXACT + "2002,A,1,2000\n2002,B,1,6000\n"),
}
REPEATS = 60


@pytest.fixture(scope="module")
def built(new_warehouse):
    db = new_warehouse()
    drawn = {
        f"simulated {sd}": (
            "",
            pd.concat(
                simulate_trips(seed, interaction_sd=sd).assign(survey=f"s{seed}")
                for seed in range(REPEATS)
            ).to_csv(index=False),
        )
        for sd in (0, 0.3)
    }
    with kept_open(db):
        for stock, (settings, trips) in (STOCKS | drawn).items():
            parts = 'components = ["spring", "fall"]' * (MIXED in trips)
            add_stock(
                db, stock, f"ages = [1, 4]\n{parts}\n[surveys.cpue]\ntiming = 0.6\n{settings}"
            )
            load_text(db, "trips", trips, stock=stock)
    otolith.build(db=db)
    otolith.vet("aged", db=db)
    otolith.vet("power 1.5", db=db)
    return db


def index(db, stock):
    sql = "from marts.cpue_index where stock = $stock and age is null order by survey, year"
    found = otolith.query(sql, params={"stock": stock}, db=db)
    return found[found.measure == found.measure.min()]


def centred(values):
    return np.log(values) - np.log(values).mean()


def checks(db, stock):
    sql = f"""select check_name, severity from qc.findings
              where (stock, quantity) = ('{stock}', 'index')"""
    return sorted(set(rows(db, sql)))


@pytest.mark.parametrize("power", [1, 1.5, 2])
def test_the_year_effects_and_their_errors_are_those_of_r(built, power):
    ours = index(built, f"power {power}")
    glm = pd.read_csv(GLM / "cpue_reference.csv").query("power == @power")
    assert ours.empty_trips.sum() > 30
    np.testing.assert_allclose(centred(ours.standardised), glm.log_index, atol=1e-7)
    np.testing.assert_allclose(ours.glm_log_se, glm.log_se, rtol=1e-6)
    assert checks(built, f"power {power}") == []


@pytest.mark.parametrize("sd", [0, 0.3])
def test_the_index_follows_a_simulated_fall_that_the_nominal_rate_hides(built, sd):
    found = index(built, f"simulated {sd}")
    errors = {
        name: found.groupby("survey")[name].transform(centred).to_numpy().reshape(REPEATS, -1)
        - centred(ABUNDANCE)
        for name in ("standardised", "nominal")
    }
    assert np.abs(errors["standardised"].mean(axis=0)).max() < 0.07
    assert errors["nominal"].mean(axis=0)[-1] > 0.25
    held = {
        x: np.abs(errors["standardised"].ravel()) < 1.96 * found[x]
        for x in ("log_sd", "glm_log_se")
    }
    # Three areas in six years say little of how areas differ by year. A plain GLM ignores that.
    assert held["log_sd"].mean() == pytest.approx(0.91 if sd else 0.96, abs=0.04)
    assert (held["glm_log_se"].mean() < 0.8) == (sd > 0)


def test_the_effects_of_areas_and_months_are_the_simulated_ones(built):
    sql = """select avg(ln(effect)) from marts.cpue_effects
             where stock = 'simulated 0' and factor = '{}' group by level order by level"""
    for factor, truth in (("area", AREAS), ("season", MONTHS)):
        found = np.ravel(rows(built, sql.format(factor)))
        assert found == pytest.approx(centred([*truth.values()]), abs=0.04)


def test_rates_by_hand(built):
    # The fleet's effort, in its mix of areas, is 9 at the rate of A in 2000 and 16 in 2001.
    assert index(built, "exact").standardised.tolist() == pytest.approx([25 / 13, 50 / 13])
    assert index(built, "years alone").standardised.tolist() == pytest.approx([9 / 7, 32 / 6])


@pytest.mark.parametrize("stock", ["one season", "stray season", "named seasons", "groups"])
def test_no_coarser_division_takes_the_place_of_months_or_areas(built, stock):
    np.testing.assert_allclose(
        index(built, stock).standardised, index(built, "power 1.5").standardised
    )


def test_the_unit_of_one_gear_s_effort_changes_only_that_gear_s_effect(built):
    gears, hooks = (index(built, stock) for stock in ("gears", "hooks"))
    np.testing.assert_allclose(centred(gears.standardised), centred(hooks.standardised))
    np.testing.assert_allclose(gears.log_sd, hooks.log_sd)
    sql = """select effect from marts.cpue_effects
             where stock in ('gears', 'hooks') and level = 'line' order by stock"""
    [(per_line,), (per_hook,)] = rows(built, sql)
    assert per_line / per_hook == pytest.approx(np.sqrt(1000))


@pytest.mark.parametrize(
    ("stock", "age", "expected"),
    [
        ("grouped", None, [9 / 7, 32 / 6]),
        ("barren", None, [25 / 26, 50 / 26]),
        ("per trip", None, [10, 10]),
        ("per row", None, [10, 5]),
        ("raised", 2, [6, 35]),
        ("shared", None, [3, 4]),
        ("blank age", 2, [1.5, 0.5]),
        ("totals", None, [8 / 3, 16 / 3]),
        ("weighed", 2, [75 / 2]),
        ("sets per trip", None, [10]),
        ("own rows", None, [5]),
    ],
)
def test_each_reading_of_a_file_by_hand(built, stock, age, expected):
    sql = f"""select standardised from marts.cpue_index
              where stock = '{stock}' and coalesce(age, 0) = {age or 0}
              qualify measure = min(measure) over () order by component, year"""
    assert np.ravel(rows(built, sql)) == pytest.approx(expected)
    severity = {"blank age": "error", "weighed": "warning"}.get(stock)
    assert checks(built, stock) == ([("incomplete_trips", severity)] if severity else [])


def test_a_trip_with_only_other_species_is_a_zero(db):
    text = (
        "year,trip_id,effort,species,catch_kg\n2000,a,2,cod,5\n2000,a,2,hake,1\n2000,b,3,hake,7\n"
    )
    with pytest.raises(otolith.OtolithError, match="would lose the trips that have none"):
        load_text(db, "trips", text.replace("trip_id", "area"), keep={"species": "cod"})
    load_text(db, "trips", text, keep={"species": "cod"})
    assert rows(db, "select effort, catch_kg from raw.trips order by all") == [(2, 5), (3, 0)]


def test_the_index_and_its_error_are_released(built):
    sql = """select value from vetted.series
             where (stock, quantity) = ('power 1.5', '{}') order by year"""
    ours = index(built, "power 1.5")
    for quantity, column in (("index", "standardised"), ("index_log_sd", "log_sd")):
        assert np.ravel(rows(built, sql.format(quantity))) == pytest.approx(ours[column].to_numpy())


def test_ages_that_a_set_lacks_are_zeros_and_its_effort_counts_once(built):
    sql = """select year, age, value from vetted.at_age
             where stock = 'aged' and quantity = 'index' and age > 1 order by all"""
    expected = [
        (2000, 2, 1.5),
        (2000, 3, 0.25),
        (2000, 4, 0),
        (2001, 2, 0.5),
        (2001, 3, 1),
        (2001, 4, 2.5),
    ]
    assert np.array(rows(built, sql)) == pytest.approx(np.array(expected))
    assert index(built, "aged").standardised.tolist() == pytest.approx([14 / 8, 4])


@pytest.mark.parametrize(
    ("stock", "basis", "value"),
    [
        ("empty year", "no_catch", 0),
        ("empty area", "not_comparable", None),
        ("new area", "not_comparable", None),
    ],
)
def test_a_year_is_zero_only_if_it_fished_where_there_were_fish(built, stock, basis, value):
    sql = f"""select basis, standardised from marts.cpue_index
              where (stock, measure) = ('{stock}', 'biomass') order by year"""
    first, second, last = rows(built, sql)
    assert second[1] / first[1] == pytest.approx(2)
    assert last == (basis, value)
    assert checks(built, stock) == ([] if value == 0 else [("no_cpue", "warning")])


@pytest.mark.parametrize(
    ("stock", "found"),
    [
        ("blank", ("incomplete_trips", "error")),
        ("no effort", ("incomplete_trips", "warning")),
        ("negative", ("impossible_trip", "error")),
        ("repeated", ("impossible_trip", "error")),
        ("sampled", ("unraised_ages", "error")),
        ("unread", ("impossible_trip", "error")),
        ("outings", ("repeated_effort", "error")),
        ("mixed", ("split_trips", "error")),
        ("empty apart", ("split_trips", "error")),
        ("unraised totals", ("unraised_ages", "error")),
        ("unraised weights", ("unraised_ages", "error")),
        ("unraised weights", ("incomplete_trips", "error")),
        ("unsplit", ("incomplete_trips", "error")),
        ("sets", ("repeated_effort", "error")),
        ("no ids", ("impossible_trip", "error")),
        ("code", ("outsized_trip", "error")),
        ("unit", ("cpue_jump", "error")),
    ],
)
def test_faulty_trips_are_found(built, stock, found):
    assert found in checks(built, stock)
