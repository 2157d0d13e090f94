"""Landings by day and place, components from gonad stages, and corrected catch curves."""

import numpy as np
import pytest

import otolith
from tests.helpers import add_stock, kept_open, load_text, rows

DATED = """date,gear,landings_t
2000-02-01,seine,10
2000-02-01,net,10
2000-07-01,seine,50
2000-12-30,seine,30
2001-03-01,seine,60
"""
SERIES = "quantity,survey,year,value\ntac,,2000,200\nindex,rv,2000,5\n"
SURVEY = "[surveys.rv]\ntiming = 0.75\n"


def slips(latitude, longitude, vessels, days=1):
    return "".join(
        f"2000-06-{day + 1:02},{latitude},{longitude},{vessel},1\n"
        for vessel in vessels
        for day in range(days)
    )


PLACED = (
    "date,latitude,longitude,vessel,landings_t\n"
    + slips(49.5, -58.01, "abcde")  # on a cell's southern edge
    + slips(49.2, -58.4, "abcd", days=3)
    + slips(48.1, -59.1, "z", days=9)
    + slips(0, 0, "a")
    + slips("", "", "b")
)
STAGES = """components = ["spring", "fall"]
[maturity]
immature_stages = ["1", "2"]
[[component_by_stage]]
component = "spring"
stages = ["5", "6"]
months = [4, 5, 6]
[[component_by_stage]]
component = "fall"
stages = ["5", "6"]
months = [7, 8, 9]
[[component_by_stage]]
component = "fall"
stages = ["3"]
months = [4, 5, 6]
"""
FISH = """year,month,sample_id,maturity_stage,component,length_mm,age
2000,5,a,6,,301,3
2000,5,a,3.0,,302,3
2000,8,b,5,,303,3
2000,8,b,1,spring,304,2
"""
SELECTIVITY = """[[catch_curves.selectivity]]
survey = "rv"
at_age = { 2 = 0.25, 3 = 0.5, 4 = 1 }
"""
# One cohort that halves each year, as the survey sees it, with no survey in 2003. And one zero.
COHORT = """quantity,survey,year,age,value
index,rv,2000,1,900
index,rv,2001,2,400
index,rv,2002,3,400
index,rv,2004,5,200
index,rv,2005,6,999
index,rv,2005,2,0
index,rv,2005,3,0.002
"""
STOCKS = {
    "dated": (SURVEY, {"landings": DATED, "series": SERIES}),
    "season": (
        f"[landings]\nseason_start_month = 5\n{SURVEY}",
        {"landings": DATED, "series": SERIES},
    ),
    "monthly": ("", {"landings": "year,month,landings_t\n2000,1,31\n2000,,20\n2001,,20\n"}),
    "placed": ("", {"landings": PLACED}),
    "four": ("[landings.grid]\nleast_vessels = 4\ncell_minutes = 30", {"landings": PLACED}),
    "slips": ("[landings.grid]\nleast_vessels = 0\nleast_slips = 9", {"landings": PLACED}),
    "padded": ("", {"landings": PLACED + slips(49.2, -58.4, ["0a", "000"])}),
    "dominant": ("", {"landings": PLACED + slips(49.5, -58.01, "a").replace(",1\n", ",95\n")}),
    "gears": ("[landings.grid]\nby_gear = true", {"landings": PLACED}),
    "no vessels": ("", {"landings": PLACED.replace("vessel", "remark")}),
    "minutes": ("", {"landings": PLACED + slips(4930, 5801, "a")}),
    "stages": (STAGES, {"fish": FISH}),
    "no otoliths": (STAGES, {"fish": FISH.replace("spring", "")}),
    "other month": (STAGES, {"fish": FISH.replace("2000,8,b,5", "2000,11,c,5")}),
    "one month": (
        STAGES,
        {"fish": FISH + "2000,5,a,6,,300,3\n" * 200 + "2000,11,c,5,,300,3\n" * 10},
    ),
    "no match": (STAGES, {"fish": FISH + "2001,5,c,VI,,300,3\n"}),
    "contrary": (STAGES, {"fish": FISH.replace("a,6,", "a,6,fall")}),
    "curves": (SELECTIVITY, {"at-age": COHORT}),
    "misspelt": (SELECTIVITY.replace('"rv"', '"vr"'), {"at-age": COHORT}),
}


@pytest.fixture(scope="module")
def built(new_warehouse):
    db = new_warehouse()
    with kept_open(db):
        for stock, (settings, files) in STOCKS.items():
            add_stock(db, stock, f"ages = [1, 6]\n{settings}")
            for kind, content in files.items():
                lacking = {x: "a" for x in ("area", "gear") if x not in content}
                load_text(db, kind, content, stock=stock, set=lacking if kind == "landings" else {})
    otolith.build(db=db)
    return db


def of(db, table, stock, columns, where="true"):
    sql = f"select {columns} from marts.{table} where stock = '{stock}' and {where} order by all"
    return rows(db, sql)


def test_landings_add_up_through_the_season_against_the_tac(built):
    columns = "year, day, cumulative_t, share_of_tac"
    assert of(built, "cumulative_landings", "dated", columns, "gear is null") == [
        (2000, 32, 20, 0.1),
        (2000, 183, 70, 0.35),
        (2000, 365, 100, 0.5),
        (2001, 60, 60, None),
    ]
    assert of(built, "cumulative_landings", "dated", columns, "gear = 'net'") == [
        (2000, 32, 10, 0.05)
    ]
    assert of(built, "cumulative_landings", "season", columns, "gear is null") == [
        (1999, 277, 20, None),
        (2000, 62, 50, 0.25),
        (2000, 244, 80, 0.4),
        (2000, 305, 140, 0.7),
    ]


def test_landings_with_no_day_count_at_the_end_of_their_period(built):
    columns = "day, cumulative_t, undated_t"
    found = of(built, "cumulative_landings", "monthly", columns, "gear is null and year = 2000")
    assert found == [(31, 31, 31), (366, 51, 20)]
    timing = of(built, "fishery_timing", "monthly", "year, median_day, dated_share", "gear is null")
    assert timing == [(2000, 16, 0), (2001, None, 0)]


def test_the_fishery_s_timing_is_set_against_the_survey_s(built):
    columns = "start_day, median_day, end_day, survey_day, days_after_median, share_before_survey"
    found = of(built, "fishery_timing", "dated", columns, "gear is null and year = 2000")
    assert found == [(32, 183, 365, 274, 91, pytest.approx(0.7))]


@pytest.mark.parametrize(
    ("stock", "shown"),
    [
        ("placed", [(49 + 35 / 60, -58 - 5 / 60, 5)]),
        ("four", [(49.25, -58.25, 12), (49.75, -58.25, 5)]),
        ("slips", [(48 + 5 / 60, -59 - 5 / 60, 9), (49.25, -58 - 25 / 60, 12)]),
    ],
)
def test_the_grid_hides_cells_of_few_vessels_and_loses_no_tonne(built, stock, shown):
    found = of(built, "landings_grid", stock, "latitude, longitude, landings_t", "status = 'shown'")
    assert np.array(found) == pytest.approx(np.array(shown))
    rest = of(
        built, "landings_grid", stock, "status, latitude, vessels, landings_t", "status != 'shown'"
    )
    hidden = 26 - sum(cell[2] for cell in shown)
    assert rest == [("hidden", None, None, hidden), ("no position", None, None, 2)]


def test_no_vessel_is_shown_by_its_spelling_its_share_or_its_gear(built):
    shown = {
        x: of(built, "landings_grid", x, "landings_t", "status = 'shown'")
        for x in ("padded", "dominant")
    }
    assert shown == {"padded": [(5,)], "dominant": []}
    assert of(built, "landings_grid", "gears", "status, gear") == [
        ("hidden", None),
        ("no position", None),
        ("shown", "a"),
    ]


def test_a_season_that_the_loaded_years_cut_is_marked(built):
    for table in ("cumulative_landings", "fishery_timing"):
        assert of(built, table, "season", "distinct year, may_be_cut") == [
            (1999, True),
            (2000, False),
        ]
        assert of(built, table, "dated", "distinct may_be_cut") == [(False,)]


def test_a_mature_fish_takes_its_component_from_its_stage_and_month(built):
    sql = "select component from marts.measurements where stock = '{}' order by length_mm"
    assert np.ravel(rows(built, sql.format("stages"))).tolist() == [
        "spring",
        "fall",
        "fall",
        "spring",
    ]
    assert rows(built, sql.format("contrary"))[0] == ("fall",)


@pytest.mark.parametrize(
    ("change", "message"),
    [
        (("[7, 8, 9]", "[6, 7]"), "stage 5 in month 6 is given two components"),
        (('["3"]', '["2"]'), "stage 2 is immature"),
        (('"spring"\nstages', '"sprung"\nstages'), "sprung"),
    ],
)
def test_a_table_of_stages_that_cannot_be_right_is_refused(db, change, message):
    with pytest.raises(otolith.OtolithError, match=message):
        add_stock(db, "other", "ages = [1, 6]\n" + STAGES.replace(*change))


def test_a_corrected_catch_curve_falls_by_z_where_the_plain_one_is_flat(built):
    found = of(
        built,
        "corrected_catch_curves",
        "curves",
        "age, exp(log_numbers), z, cohort_z",
        "cohort = 1999",
    )
    half = pytest.approx(np.log(2), rel=1e-4)
    assert [row[:2] for row in found] == [
        (2, pytest.approx(1600.004)),
        (3, pytest.approx(800.002)),
        (5, pytest.approx(200.001)),
    ]
    assert [row[2:] for row in found] == [(None, half), (half, half), (half, half)]
    zero = of(built, "corrected_catch_curves", "curves", "exp(log_numbers)", "cohort = 2003")
    assert zero == [(pytest.approx(0.001 / 0.25),)]


def test_4r_cohorts_rise_where_the_paper_saw_catchability_rise(vetted_herring):
    found = otolith.query("rising-cohorts", db=vetted_herring).set_index(["component", "year"])
    # The paper: from 2009 to 2011 in spring, from 2009 to 2013 in fall, and in 2019 in both.
    assert set(found.index[found.rising > found.cohorts / 2]) == {
        ("spring", 2010), ("spring", 2019), ("fall", 2010), ("fall", 2013), ("fall", 2019),
    }  # fmt: skip


@pytest.mark.parametrize(
    ("stock", "found"),
    [
        ("placed", None),
        ("stages", None),
        ("curves", None),
        ("no vessels", ("grid_without_vessels", "warning")),
        ("minutes", ("unusable_position", "warning")),
        ("no otoliths", ("unassigned_stages", "error")),
        ("other month", ("unassigned_stages", "error")),
        ("one month", ("unassigned_stages", "error")),
        ("no match", ("unassigned_stages", "error")),
        ("contrary", ("stage_against_component", "warning")),
        ("misspelt", ("unused_selectivity", "warning")),
    ],
)
def test_what_cannot_be_used_is_found(built, stock, found):
    sql = f"""select check_name, severity from qc.findings where stock = '{stock}'
              and regexp_matches(check_name, 'vessels|position|stage|selectivity')"""
    assert rows(built, sql) == ([found] if found else [])
