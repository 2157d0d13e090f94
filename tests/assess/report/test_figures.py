"""The numbers behind the charts, against hand calculations."""

from dataclasses import replace

import numpy as np
import pandas as pd
import pytest

import otolith
from assess.inputs import Release
from assess.report import relations
from assess.report.addresses import stock_address
from assess.report.catches import add_catch_against_tac, catch_tonnes
from assess.report.data import add_data, standardised_proportions
from assess.report.indices import add_revisions
from assess.report.language import Language
from assess.report.maps import land_within, map_of
from assess.report.page import Page
from assess.report.run_contents import RunContents
from assess.report.summary import add_summary
from tests.assess.report.pages import chart_rows
from tests.assess.stored import store_release, stored_run
from tests.assess.studies.stocks import STOCKS, scaled, vpa_release
from warehouse.settings.advice import Advice, HarvestRule
from warehouse.settings.stock import Stock

KEYS = ["component", "quantity", "survey", "year"]


@pytest.fixture
def page():
    return Page("", Language("en"))


def release_of(at_age=(), series=(), **settings):
    stock = Stock.model_validate({"stock": "s", "ages": [1, 2]} | settings)
    cells = pd.DataFrame(at_age, columns=[*KEYS, "age", "value"]).astype({"value": float})
    years = pd.DataFrame(series, columns=[*KEYS, "value"]).astype({"value": float})
    tables = (each.astype({"survey": "string", "year": int}) for each in (cells, years))
    return Release(1, "", stock, *tables)


def matrix(component, quantity, **years):
    return [
        (component, quantity, None, int(year[1:]), age, value)
        for year, values in years.items()
        for age, value in enumerate(values, 1)
    ]


def test_a_year_s_catch_is_never_summed_from_only_some_of_its_ages():
    at_age = matrix("all", "catch", y1=[10, 20], y2=[10, None], y3=[0, 20], y4=[10, 20], y5=[1, 1])
    at_age += matrix("all", "catch_weight", y1=[1, 2], y2=[1, 2], y3=[None, 2], y4=[1, None])
    at_age += matrix("all", "stock_weight", y4=[3, 3], y5=[3, None])
    series = [("all", "landings", None, 2, 33), ("all", "discards", None, 2, 4)]
    rows = catch_tonnes(release_of(at_age, series), ["all"]).sort_values("year")
    assert rows[["year", "value", "basis"]].to_numpy().tolist() == [
        [1, 50, "Numbers times weights"],
        [2, 37, "Landings and discards"],
        [3, 40, "Numbers times weights"],
        [4, 90, "Numbers times stock weights"],
    ]


def test_a_tac_stands_only_over_all_that_it_limits(page):
    series = [("a", "landings", None, 1, 10), ("b", "landings", None, 1, 5)]
    series += [("a", "landings", None, 2, 10), ("a", "discards", None, 1, 2)]
    series += [("b", "discards", None, 1, 0)]
    series += [("all", "tac", None, year, 20) for year in (1, 2)]
    release = release_of(series=series, components=["a", "b"])
    add_catch_against_tac(page, release)
    bars = chart_rows(page, "Catch of all components")
    assert bars[["year", "basis", "top"]].to_numpy().tolist() == [[1, "Landings and discards", 17]]
    assert list(chart_rows(page, "Catch of all components", "mark").top) == [20, 20]
    assert catch_tonnes(release, ["b"]).value.tolist() == [5]


def test_a_tac_on_landings_is_not_set_against_discards(page):
    at_age = matrix("all", "catch", y1=[10, 20]) + matrix("all", "catch_weight", y1=[1, 2])
    at_age += matrix("all", "landed_fraction", y1=[0.5, 1]) + matrix(
        "all", "landed_weight", y1=[1.2, 2]
    )
    for covers, tonnes in (("catch", 50), ("landings", 5 * 1.2 + 40)):
        page.blocks.clear()
        tac = [("all", "tac", None, 1, 45)]
        add_catch_against_tac(page, release_of(at_age, tac, advice={"tac_covers": covers}))
        assert list(chart_rows(page, "Catch against").top) == [tonnes]


def test_a_model_that_fits_the_landings_is_shown_them():
    at_age = matrix("all", "catch", y1=[10, 20]) + matrix("all", "catch_weight", y1=[1, 2])
    release = release_of(at_age, [("all", "landings", None, 1, 60)])
    found = [catch_tonnes(release, ["all"], as_reported=x).value.item() for x in (False, True)]
    assert found == [50, 60]


def test_a_year_that_lacks_an_age_or_a_component_is_not_drawn_as_a_fall(page):
    index = matrix("a", "index", y1=[1, 2], y2=[1, 2], y3=[1])
    series = [("all", "landings", None, year, 10) for year in (1, 2, 3)]
    series += [("a", "landings", None, year, 3) for year in (2, 3)] + [
        ("b", "landings", None, 3, 7)
    ]
    at_age = [(*cell[:2], "net", *cell[3:]) for cell in index]
    add_data(page, release_of(at_age, series, components=["a", "b"]), ["a", "b"])
    assert chart_rows(page, "Survey indices")[["year", "value"]].to_numpy().tolist() == [
        [1, 3],
        [2, 3],
    ]
    assert list(chart_rows(page, "Landings").groupby("year").top.max()) == [10, 10, 10]


def test_standardised_proportions():
    young = [1, 2, 3, 4, 5]
    cells = matrix("all", "catch", **{f"y{n}": [n * 7, (10 - n) * 7] for n in young}, y6=[9])
    rows = pd.DataFrame(cells, columns=[*KEYS, "age", "value"]).assign(source="catch")
    found = standardised_proportions(rows).pivot(index="year", columns="age", values="standardised")
    expected = (np.array(young) - 3) / np.sqrt(2.5)
    assert found.to_numpy() == pytest.approx(np.column_stack([expected, -expected]))


def test_an_index_has_its_lognormal_interval(page):
    series = [("all", "index", "net", 1, 100), ("all", "index", "net", 2, 50)]
    add_data(page, release_of(series=[*series, ("all", "index_log_sd", "net", 1, 0.5)]), ["all"])
    rows = chart_rows(page, "Survey indices")
    assert [rows.lower[0], rows.upper[0]] == pytest.approx([37.53, 266.4], rel=1e-3)
    assert pd.isna(rows.upper[1])


def test_only_a_changed_year_is_a_revision(page, new_warehouse):
    db, first = new_warehouse(), vpa_release()
    revised = scaled(first, 2, "survey == 'net' and quantity == 'index'")
    early = replace(first, at_age=first.at_age[first.at_age.year < first.at_age.year.max()])
    for each in (early, first, revised):
        number = store_release(db, each)
    add_revisions(page, replace(first, release_id=2), db)
    assert page.blocks == []
    add_revisions(page, replace(first, release_id=number), db)
    rows = chart_rows(page, "Indices across")
    wide = rows.pivot(index="year", columns="release", values="value")
    assert set(rows.source) == {"net, sum of ages"}
    assert list(wide["Release 3"]) == pytest.approx(list(2 * wide["Release 2"]), rel=1e-6)


def test_a_rule_s_line_takes_its_named_points():
    rule = HarvestRule(ssb_t=["limit", 80.0], f=[0.0, "f01"])
    line = relations.rule_line(rule, pd.Series({"limit_ssb": 30.0, "f01": 0.2}), 200)
    assert line.to_numpy().tolist() == [[0, 0], [30, 0], [80, 0.2], [200, 0.2]]
    assert relations.rule_line(rule, pd.Series({"limit_ssb": 30.0}), 200).empty


def test_recruits_stand_against_their_parents_and_a_rule_against_its_own_ssb(page, new_warehouse):
    db, release = new_warehouse(), vpa_release()
    rule = {"ssb_t": ["limit", "upper"], "harvest_rate": [0.0, 0.2], "ssb_lag": 1}
    advice = Advice.model_validate({"limit_t": 10.0, "upper_t": 20.0, "rule": rule})
    release = replace(release, stock=release.stock.model_copy(update={"advice": advice}))
    run = stored_run(db, release, "vpa")
    material, [name] = RunContents.read(run.run_id, db), run.series.component.unique()
    relations.add_stock_and_recruits(page, material)
    relations.add_phase_plots(page, material)
    ssb, recruits = (run.by_year(quantity, name) for quantity in ("ssb", "recruitment"))
    year, age = ssb.index[3], release.stock.ages[0]
    pair = chart_rows(page, "Recruits at age").set_index("year").loc[year]
    assert (pair.ssb, pair.recruitment) == (ssb[year], recruits[year + age]) and age > 0
    point = chart_rows(page, "Phase plot: the catch").set_index("year").loc[year]
    catch = catch_tonnes(release, [name]).set_index("year").value
    assert (point.ssb, point.rate) == (ssb[year - 1], catch[year] / ssb[year - 1])
    assert list(chart_rows(page, "Phase plot: the catch", "curve").ssb[:3]) == [0, 10, 20]


@pytest.mark.long
def test_a_fitted_curve_runs_through_its_recruits(page, new_warehouse):
    db, text = new_warehouse(), 'recruitment.form = "ricker"'
    run = stored_run(db, STOCKS["state-space"][0](), "state-space", text)
    relations.add_stock_and_recruits(page, RunContents.read(run.run_id, db))
    points, curve = (chart_rows(page, "Recruits at age", part) for part in ("data", "curve"))
    misfits = np.log(points.recruitment / np.interp(points.ssb, curve.ssb, curve.recruitment))
    assert abs(misfits.mean()) < 0.02  # the curve is of the median


def test_the_truth_stands_beside_the_estimate(page, new_warehouse):
    db, release = new_warehouse(), vpa_release()
    name, year = release.at_age.component.iloc[0], release.at_age.year.min() + 2
    truth = pd.DataFrame([(name, "true_ssb", None, year, 123.0)], columns=[*KEYS, "value"])
    run = stored_run(db, replace(release, series=truth), "vpa")
    add_summary(page, [RunContents.read(run.run_id, db)], None)
    rows = chart_rows(page, "Spawning stock biomass, with 95% intervals. Points are the simulated")
    assert rows.dropna(subset="truth")[["year", "truth"]].to_numpy().tolist() == [[year, 123]]


def test_a_scan_of_m_is_stored_and_works_on_a_published_copy(new_warehouse, tmp_path):
    run = stored_run(db := new_warehouse(), vpa_release(), "vpa")
    copy = otolith.publish(tmp_path / "copy.duckdb", db=db)
    scans = [
        otolith.scan_m(run.run_id, values=[0.1, 0.3], block_years=50, db=x) for x in (db, copy)
    ]
    pd.testing.assert_frame_equal(*scans)
    stored = otolith.read_study(1, db=db).mortality_scans
    assert list(stored.change) == list(scans[0].change) and otolith.studies(db=copy).empty


def is_land(longitude, latitude, corners):
    """By counting the outlines' crossings due east of the place."""
    crossings = 0
    for ring in land_within(np.array(corners, dtype=float)):
        for (x0, y0), (x1, y1) in zip(ring, np.roll(ring, 1, axis=0), strict=True):
            if (y0 > latitude) != (y1 > latitude):
                crossings += longitude < x0 + (x1 - x0) * (latitude - y0) / (y1 - y0)
    return crossings % 2 == 1


def test_the_coast_puts_towns_on_land_and_banks_at_sea():
    gulf = [[-70, 44], [-52, 52]]
    gander, moncton, magdalen_shallows, grand_bank = (
        (-54.6, 48.9),
        (-64.8, 46.1),
        (-63, 47.5),
        (-52.5, 45),
    )
    found = [is_land(*place, gulf) for place in (gander, moncton, magdalen_shallows, grand_bank)]
    assert found == [True, True, False, False]
    assert is_land(10, 50, [[9, 49], [11, 51]])  # with no coast in sight


def test_a_survey_across_the_date_line_stays_in_one_piece(page):
    rows = pd.DataFrame({"longitude": [178.0, -177.0], "latitude": 52.0, "n": 1.0, "year": 2000})
    page.chart("Map", map_of(page.draw, rows, ("n", "Value"), panels="year"))
    assert list(chart_rows(page, "Map").longitude) == [178, 183]


@pytest.mark.parametrize(
    ("chance", "english"),
    [(0, "<1%"), (0.006, "<1%"), (0.316, "32%"), (0.994, ">99%"), (1, ">99%")],
)
def test_no_chance_is_printed_as_certain(chance, english):
    assert Language("en").chance(chance) == english
    assert Language("fr").chance(chance) == english.replace("%", "\u202f%")


def test_stocks_never_share_an_address():
    names = ["cod", "Cod", "cod ", "côd", "../cod", "cod_1", "con", "魚", "x" * 300]
    addresses = [stock_address(name) for name in names]
    assert len({each.casefold() for each in addresses}) == len(names)
    assert all(each.isascii() and "/" not in each and len(each) < 80 for each in addresses)


@pytest.mark.long
def test_a_run_within_bounds_on_the_landings_is_shown_the_landings(page, new_warehouse):
    make, model, text = STOCKS["state-space"]
    bounded = "landings = { sd = 0.1, bounds = [{ lower = 0.9, upper = 1.2 }] }"
    run = stored_run(
        db := new_warehouse(), make(), model, text.replace("landings.sd = 0.1", bounded)
    )
    add_summary(page, [RunContents.read(run.run_id, db)], None)
    assert "landings" not in set(run.residuals.quantity)
    assert set(chart_rows(page, "Catch").basis) == {"Landings"}
