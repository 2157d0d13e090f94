"""Acoustic estimates, against the equations of DFO Research Document 2024/026 and its tables."""

import shutil
from pathlib import Path

import numpy as np
import pandas as pd
import pytest

import otolith
from tests.helpers import add_stock, kept_open, load_text, rows, value
from warehouse.resources import EXAMPLES

NASC = 4 * np.pi * 1852**2
FOOTE = 'target_strength = "foote"\n'
STRATA = "stratum,area_km2\nA,100\nB,50\nC,10\n"
TRANSECTS = "stratum,transect,length_m,sa\n" + (
    "A,1,1000,1e-5\nA,2,3000,3e-5\nA,3,2000,0\nB,1,500,2e-5\nB,2,500,4e-5\n"
)
FISH = "stratum,sample_id,component,length_mm,weight_g,age,count\n" + (
    "A,1,spring,200,60,2,3\nA,1,spring,300,200,5,1\nA,1,fall,320,260,3,2\nB,2,fall,250,120,2,1\n"
)
CALIBRATION = """
[surveys.sonar.dead_zone]
transducer_depth_m = 9
half_beam_deg = 3.45
sound_speed_m_s = 1470
pulse_s = 0.001024
years.2021 = { transducer_depth_m = 2.4 }
"""
ECHOVIEW = """\
Process_ID, Interval, Layer, NASC, Dist_S, Dist_E, Date_M, Lat_M, Frequency, Samples
1,999,1,100.5,0,200,20211018,999,38,5
1,1000,1,0,200,300,20211018,999,38,5
1,1001,1,-9999,300,900,20211018,999,38,0
1,999,2,49.5,5,200,20211018,999,38,5
1,1000,2,-9999.000000,200,300,20211018,99
"""
IN_OTHER_FORMS = f"""\
stratum,transect,event,length_km,nasc,sa_db
A,1,Transect,1,,-50
A,2,,1,{5e-5 * NASC},
A,2,,2,{2e-5 * NASC},
A,2,transit,9,9000,
,,Inter-transect,9,9000,
A,transit 4,,9,9000,
A,3,,2,,-999
B,1,,0.5,{2e-5 * NASC},
B,2,,0.5,{4e-5 * NASC},
"""
STOCKS = {
    "plain": (FOOTE, {}),
    "other forms": (FOOTE, {"transects": IN_OTHER_FORMS}),
    "distribution": (
        'target_strength = { slope = 20, intercept = -71.9, lengths = "distribution" }',
        {},
    ),
    "with lengths": (
        FOOTE,
        {"lengths": "stratum,sample_id,length_mm,count\nA,1,200,30\nA,1,250,10\n"},
    ),
    "whole survey": (FOOTE, {"transects": TRANSECTS + "C,1,500,1e-5\n"}),
    "named": (
        FOOTE + 'borrow_samples = { C = ["B"] }',
        {"transects": TRANSECTS + "C,1,500,1e-5\n"},
    ),
    "dead zone": (
        FOOTE + CALIBRATION,
        {
            "transects": "stratum,transect,length_m,sa,bottom_sa,bottom_depth_m\n"
            "A,1,25,1e-5,2e-6,80\nA,1,75,1e-5,0,\nA,2,25,1e-5,2e-6,\n"
        },
    ),
    "nasc as sa": (FOOTE, {"transects": TRANSECTS + "B,3,500,250\n"}),
    "stray samples": (
        FOOTE,
        {"lengths": "stratum,sample_id,length_mm,count\nA,7,30,5\nAA,8,300,5\n"},
    ),
    "one component seen": (FOOTE, {"fish": FISH.replace("spring", "fall")}),
    "no equation": ("", {}),
}


def load_survey(db, stock, settings, files, **options):
    add_stock(
        db,
        stock,
        f'ages = [2, 4]\ncomponents = ["spring", "fall"]\n[surveys.sonar]\n{settings}',
        **options,
    )
    for kind, content in ({"strata": STRATA, "transects": TRANSECTS, "fish": FISH} | files).items():
        load_text(db, kind, content, stock=stock, set={"survey": "sonar", "year": 2021})


def survey_of_2021():
    """Transects and fish built to have each stratum's printed mean, error and densities."""
    printed = pd.read_csv(EXAMPLES / "herring-4r" / "acoustic_strata.csv").query("year == 2021")
    transects, fish = [], []
    cross_section = 30**2 * 10 ** (-67.3 / 10)
    for row in printed.itertuples():
        count = row.transects
        # One transect above the others by `count` standard errors gives that error exactly.
        transects += [
            (
                row.stratum,
                n,
                row.mean_transect_length_m,
                row.sa_mean + row.sa_se * (count * (n == 0) - 1),
            )
            for n in range(count)
        ]
        tonnes = {"spring": row.spring_biomass_t, "fall": row.fall_biomass_t}
        grams = sum(tonnes.values()) / row.area_km2 * cross_section / row.sa_mean
        fish += [
            (row.stratum, row.stratum, name, 300, grams, share) for name, share in tonnes.items()
        ]
    return {
        "strata": printed[["stratum", "area_km2"]].to_csv(index=False),
        "transects": pd.DataFrame(
            transects, columns=["stratum", "transect", "length_m", "sa"]
        ).to_csv(index=False),
        "fish": pd.DataFrame(
            fish, columns=["stratum", "sample_id", "component", "length_mm", "weight_g", "count"]
        ).to_csv(index=False),
    }


@pytest.fixture(scope="module")
def built(new_warehouse):
    db = new_warehouse()
    with kept_open(db):
        for stock, (settings, files) in STOCKS.items():
            load_survey(db, stock, settings, files)
        load_survey(
            db, "4R", 'target_strength = "ona"\nexclude_strata = ["BI01", "BI02"]', survey_of_2021()
        )
        load_survey(db, "s", 'target_strength = "foote"', {})
        add_stock(db, "echoview")
        place = {"survey": "sonar", "stratum": "A", "transect": 7}
        load_text(db, "transects", ECHOVIEW, stock="echoview", layout="echoview", set=place)
    otolith.build(db=db)
    otolith.vet_all(db=db)
    return db


def by_the_paper(area_km2, length_m, sa, groups):
    """Equations 4 to 13: each group's biomass and error, from (cm, kg, fish) of its sample."""
    cm, kg, fish = np.array(groups, dtype=float).T
    per_kg = 20 * np.log10(cm) - 71.9 + 10 * np.log10(1 / kg)
    share = kg * fish / (kg @ fish)
    density = np.outer(sa, share) / (10 ** (per_kg / 10) @ share)
    weight, count = np.array(length_m)[:, None] / np.mean(length_m), len(sa)
    mean = (density * weight).sum(axis=0) / count
    variance = (weight**2 * (density - mean) ** 2).sum(axis=0) / (count * (count - 1))
    return 1000 * area_km2 * mean, 1000 * area_km2 * np.sqrt(variance)


IN_A, SE_A = by_the_paper(
    100, [1000, 3000, 2000], [1e-5, 3e-5, 0], [(22.5, 0.095, 4), (32, 0.26, 2)]
)
IN_B, SE_B = by_the_paper(50, [500, 500], [2e-5, 4e-5], [(25, 0.12, 1)])


def index(db, stock, columns="biomass_t, biomass_se_t"):
    sql = f"""select {columns} from marts.acoustic_index
              where stock = '{stock}' order by component desc"""
    return np.array(rows(db, sql))


def checks(db, stock):
    sql = f"""select check_name from qc.findings
              where stock = '{stock}' and survey is not null and quantity is null"""
    return {name for (name,) in rows(db, sql)}


@pytest.mark.parametrize("stock", ["plain", "other forms"])
def test_biomass_by_component_from_transects_alone(built, stock):
    expected = [(IN_A[0], SE_A[0]), (IN_A[1] + IN_B[0], np.hypot(SE_A[1], SE_B[0]))]
    assert index(built, stock) == pytest.approx(np.array(expected))
    assert checks(built, stock) == {"unsurveyed_stratum"}


def test_numbers_and_weights_at_age_are_released(built):
    sql = """select value from vetted.at_age
             where (stock, component, quantity) = ('plain', 'spring', '{}') order by age"""
    spring = IN_A[0] / 0.095
    assert np.ravel(rows(built, sql.format("index"))) == pytest.approx(
        [0.75 * spring, 0, 0.25 * spring]
    )
    assert [kg for (kg,) in rows(built, sql.format("index_weight"))] == pytest.approx(
        [0.06, None, 0.2]
    )


def test_backscatter_averaged_over_the_length_distribution(built):
    echo = (3 * 20**2 + 30**2 + 2 * 32**2) * 10**-7.19
    assert index(built, "distribution", "numbers_thousands")[0] == pytest.approx(
        1e5 * (1e-1 / 6000) * 4 / echo
    )


def test_length_frequencies_give_the_sizes_and_fish_the_key(built):
    # The stratum's key lacks 250 mm, and the survey's has it: fall fish of age 2.
    sql = """select component, mean_length_mm, numbers_thousands from marts.acoustic_strata
             where (stock, stratum) = ('with lengths', 'A') order by component desc"""
    per_fish = 1e5 * (1e-1 / 6000) / ((30 * 20**2 + 10 * 25**2) * 10**-7.19)
    assert rows(built, sql) == [
        ("spring", 200, pytest.approx(30 * per_fish)),
        ("fall", 250, pytest.approx(10 * per_fish)),
    ]


def test_a_stratum_with_no_samples_borrows_and_a_single_transect_has_an_error(built):
    sql = """select samples_from, mean_length_mm, sa_se from marts.acoustic_strata
             where (stock, stratum, component) = ('{}', 'C', 'fall')"""
    relative = (3 * (SE_A[0] / IN_A[0]) ** 2 + 2 * (SE_B[0] / IN_B[0]) ** 2) / 2
    se = pytest.approx(1e-5 * np.sqrt(relative))
    assert rows(built, sql.format("whole survey")) == [("whole_survey", pytest.approx(890 / 3), se)]
    assert rows(built, sql.format("named")) == [("named_strata", 250, se)]
    assert checks(built, "whole survey") == {"borrowed_samples", "single_transect_stratum"}


def test_the_dead_zone_uses_that_year_s_calibration(built):
    height = (
        2404 * (80 - 2.4) * np.tan(3.45 * np.pi / 180) ** 4 / 3.45**2 + 1470 * 0.001024 / 4 + 0.2
    )
    sql = """select sa, uncorrected_intervals from marts.acoustic_transects
             where stock = 'dead zone' order by transect"""
    assert rows(built, sql) == [
        (pytest.approx(1e-5 + 2e-6 * height / 4), 0),
        (pytest.approx(1e-5), 1),
    ]
    assert "no_dead_zone" in checks(built, "dead zone")


def test_echoview_s_layers_add_and_no_data_is_not_zero(built):
    sql = """select year, intervals, missing_intervals, length_m, sa from marts.acoustic_transects
             where stock = 'echoview'"""
    assert rows(built, sql) == [(2021, 2, 1, 300, pytest.approx(100 / NASC))]


def test_coverage_and_what_stops_an_index(built):
    sql = """select stratum, units, track_km, samples from marts.survey_coverage
             where stock = 'plain' order by all"""
    assert rows(built, sql) == [("A", 3, 6, 1), ("B", 2, 1, 1), ("C", 0, None, 0)]
    assert "impossible_value" in checks(built, "nasc as sa")
    assert {"unit_mistake", "unmatched_samples"} <= checks(built, "stray samples")
    assert list(index(built, "one component seen")[0]) == [0, 0]
    assert "no_target_strength" in checks(built, "no equation")
    assert (
        value(
            built,
            "select count(*) from vetted.series where stock = 'no equation' and survey is not null",
        )
        == 0
    )


@pytest.mark.parametrize(("belle_isle", "prefix"), [(False, ""), (True, "all_strata_")])
def test_the_printed_totals_of_4r_in_2021(built, belle_isle, prefix):
    printed = (
        pd.read_csv(EXAMPLES / "herring-4r" / "published_acoustic_totals.csv")
        .set_index(["year", "includes_belle_isle"])
        .loc[2021, belle_isle]
    )
    ours = index(built, "4R", f"{prefix}biomass_t, {prefix}biomass_se_t")
    # Eleven strata are each printed to 0.1 t, and their sa and its error to four digits.
    assert ours[:, 0] == pytest.approx([printed.spring_biomass_t, printed.fall_biomass_t], abs=0.55)
    assert ours[:, 1] == pytest.approx([printed.spring_se_t, printed.fall_se_t], rel=1e-3)


@pytest.mark.long
def test_ona_in_place_of_foote_scales_the_index_and_diff_shows_it(built, tmp_path):
    db = Path(shutil.copy(built, tmp_path))
    [foote] = otolith.vet("s", db=db).release_id
    load_survey(db, "s", 'target_strength = "ona"', {}, replace=True)
    otolith.build(db=db)
    [ona] = otolith.vet("s", db=db).release_id
    changes = otolith.diff(foote, ona, db=db)
    setting, cells = changes.iloc[0], changes[1:]
    assert (setting.quantity, setting.new_setting) == (
        "surveys.sonar.target_strength.intercept",
        "-67.3",
    )
    assert set(cells.quantity) == {"index", "index_numbers"}
    assert set(cells.ratio.round(3)) == {0.347}
