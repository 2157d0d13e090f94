"""From simulated fish, tows and CTD files to a promoted egg index, and a stock fitted to it."""

import shutil
from datetime import datetime
from types import SimpleNamespace

import duckdb
import numpy as np
import pandas as pd
import pytest

import otolith
from assess.model_file import ModelFile, read_settings
from otolith.simulation.surveys import cnv_text
from tests.assess.report.pages import captions
from tests.assess.simulated import herring as simulated_herring
from tests.assess.simulated.mackerel import AREA_KM2, share, simulate_gonads, simulate_tows
from tests.helpers import cli, fresh_cli, load_text, rows, value, write
from warehouse.errors import OtolithError
from warehouse.resources import EXAMPLES

pytestmark = pytest.mark.long

FILES = EXAMPLES / "mackerel"
YEARS = np.arange(2008, 2020)
EGGS_PER_KG = 5e5
FILTERED = """sample_id,date,area,maturity_stage,age,length_mm,weight_g,gonad_g
kept,2019-06-20,4t,6.0,3,350,400,40
no date,2019-06,4T,6,3,350,400,40
area,2019-06-20,3K,6,3,350,400,40
stage,2019-06-20,4V,7,3,350,400,40
length,2019-06-20,4T,6,3,190,64,6
index,2019-06-20,4T,6,3,350,400,170
ceiling,2019-07-20,4T,6,3,350,400,44
kept,2017-07-20,4T,6,3,350,400,44
ceiling,2017-09-20,4T,8,3,350,400,24
weight,2019-06-20,4T,6,4,350,600,40
"""


def load_frame(db, kind, table, name, **options):
    load_text(db, kind, table.to_csv(index=False), name=name, **options)


def load_stock(db):
    """The catch of a simulated stock, and its true egg production."""
    stock, ages = simulated_herring.simulate_herring(), simulated_herring.AGES
    text = (FILES / "stock.toml").read_text().replace("[1, 10]", "[2, 9]").replace("0.47", "0.0")
    text += '[prefer]\nstock_weight = "loaded"\n'
    load_text(db, "stock", text.replace("= 0.3", "= 0.2"), name="stock.toml")
    noise = np.random.default_rng(0).lognormal(0, 0.1, stock.catch.shape)
    matrices = {
        "catch": stock.catch * noise,
        "stock_weight": simulated_herring.WEIGHT,
        "maturity": simulated_herring.MATURITY,
        "fecundity": EGGS_PER_KG * simulated_herring.WEIGHT,
    }
    for name, values in matrices.items():
        wide = pd.DataFrame(
            np.broadcast_to(values, stock.catch.shape), simulated_herring.YEARS, ages
        )
        load_frame(
            db, "at-age", wide.reset_index(names="year"), f"{name}.csv", set={"quantity": name}
        )
    return pd.Series(stock.ssb, simulated_herring.YEARS)


def load_fish(db):
    fish, curves = simulate_gonads(0, YEARS)
    first = pd.to_datetime(fish.year.astype(str))
    columns = {
        "sample_id": fish.sample_id,
        "date": first + pd.to_timedelta(fish.day - 1, "D"),
        "maturity_stage": np.where(fish.is_spawning, 6, 5),
        "gonad_g": 4 * fish.gonad_index.clip(lower=0),
    }
    table = pd.DataFrame(columns).assign(area="4T", age=4, length_mm=350, weight_g=400)
    load_frame(db, "fish", table, "fish.csv")
    load_text(db, "fish", FILTERED, name="filtered.csv")
    return curves


def load_survey(db, ssb, curves):
    """Each year has one cast, in the middle of a grid that is small enough to share it."""
    tows, means = simulate_tows(0, YEARS, rows=4, columns=6)
    shares = pd.Series([share(168, *curves.loc[year]) for year in YEARS], YEARS)
    daily = tows.eggs_per_m2 / 2 * tows.year.map(ssb * 1000 * EGGS_PER_KG * shares / means)
    hours = np.exp(7.759 - 1.614 * np.log(tows.year - 2000))
    table = tows[["survey", "pass", "station", "depth_m", "volume_m3"]].assign(
        date=[datetime(year, 1, 1) + pd.Timedelta(days=167) for year in tows.year],
        latitude=46 + (tows.latitude - 46) / 8,
        longitude=-64 + (tows.longitude + 64) / 8,
        eggs=daily / (AREA_KM2 * 1e6) * hours / 24 * 5,
        fraction_sorted=1,
    )
    load_frame(db, "egg-tows", table, "tows.csv")
    (db.parent / "ctd").mkdir()
    for year, date in table.date.groupby(tows.year).first().items():
        text = cnv_text(date + pd.Timedelta(hours=10), 46.05, -63.9, year - 2000.0)
        write(db.parent / "ctd" / f"{year}.cnv", text.encode())
    otolith.load("ctd", db.parent / "ctd", db=db)


@pytest.fixture(scope="module")
def chain(new_warehouse):
    db = new_warehouse()
    ssb = load_stock(db)
    load_survey(db, ssb, load_fish(db))
    otolith.build(db=db)
    otolith.vet("mackerel", db=db)
    with pytest.raises(OtolithError, match="no converged run of 'spawning-season'"):
        otolith.fit(FILES / "egg-index.toml", db=db)
    season = otolith.fit(FILES / "spawning-season.toml", db=db)
    eggs = otolith.fit(FILES / "egg-index.toml", db=db)
    promoted = cli("promote", eggs.run_id, "--db", db)
    otolith.retract(otolith.loads(db=db).query("file_name == 'filtered.csv'").load_id.item(), db=db)
    filtered = rows(db, "select sample_id, left_out from marts.gonad_index where sample_id > 'a'")
    undated = otolith.findings(db=db).query("check_name == 'undated_gonads'")
    for cast in otolith.loads(db=db).query("kind == 'ctd'").load_id[:2]:
        otolith.retract(cast, db=db)
    otolith.build(db=db)
    for finding in otolith.findings(db=db).query("severity == 'error'").finding_id:
        otolith.waive(finding, reason="the casts are withdrawn", db=db)
    otolith.vet("mackerel", db=db)
    return SimpleNamespace(**locals())


@pytest.fixture
def db(chain, tmp_path):
    return shutil.copy(chain.db, tmp_path / "w.duckdb")


def test_each_filter_leaves_out_its_fish(chain):
    assert len(chain.filtered) == 10 and list(chain.undated.year) == [2019]
    assert all(name == (left_out or "kept") for name, left_out in chain.filtered)


def test_the_stock_is_fitted_to_the_promoted_index_and_traced_to_the_casts(chain, db):
    assert "run 2" in chain.promoted.stdout
    released = rows(db, "select year, value from vetted.series where quantity = 'index' order by 1")
    assert released == list(chain.eggs.by_year("total_eggs", "all").items())
    sds = rows(db, "select value from vetted.series where quantity = 'index_log_sd' order by year")
    assert np.ravel(sds).tolist() == list(
        chain.eggs.series.query("quantity == 'total_eggs'").log_se
    )
    text = """name = "mackerel"\nmodel = "state-space"\nstock = "mackerel"
        survival.sd = 0.05\nsurveys.eggs.sd = 0.3"""

    run = otolith.fit(write(db.parent / "model.toml", text), db=db)

    assert run.settings["surveys"]["eggs"]["measures"] == "eggs"
    assert np.abs(np.log(run.by_year("ssb", "all") / chain.ssb)).mean() < 0.2
    assert abs(run.parameters.query("name == 'log_q'").estimate.item()) < 0.3
    loads = otolith.trace(run.run_id, db=db).loads.set_index("file_name")
    assert {f"{year}.cnv" for year in YEARS} | {"tows.csv", "fish.csv"} <= set(loads.index)
    assert loads.promoted_run_id["run 2"] == 2
    # This cast is no longer in the release, and the promoted index still rests on it.
    assert loads.via_run_id["2008.cnv"] == 2 and loads.since_retracted["2008.cnv"]
    assert "2008.cnv" in cli("trace", run.run_id, "--db", db).stdout


def test_both_runs_reproduce_in_a_new_process_from_their_own_release(chain):
    assert chain.eggs.settings["season_run"] == 1
    assert otolith.reproduce(1, db=chain.db).reproduced.all()
    assert fresh_cli("reproduce", 2, "--db", chain.db).returncode == 0


def test_the_report_draws_the_curves_and_the_stations(chain):
    drawn = " ".join(captions(chain.db, 1, 2))
    assert "Spawning curves" in drawn and "by station" in drawn
    is_flagged = chain.season.flags.is_raised.any() or chain.eggs.flags.is_raised.any()
    assert ("Flagged years" in drawn) == is_flagged


def test_sensitivity_runs_are_compared_in_one_table(chain, db):
    for file in (FILES / "sensitivity").iterdir():
        read_settings(ModelFile(file))
    other = otolith.fit(FILES / "sensitivity" / "incubation.toml", release=1, db=db)
    change = 100 * (
        other.by_year("total_eggs", "all") / chain.eggs.by_year("total_eggs", "all") - 1
    )

    row = otolith.compare(2, other.run_id, db=db).iloc[1]
    yearly = otolith.compare(2, other.run_id, by_year=True, db=db)

    assert (row.quantity, row.years_compared) == ("total_eggs", len(YEARS))
    assert "incubation" in row.differs_in and "mendiola" in row.differs_in
    assert row.mean_change_percent == pytest.approx(change.mean())
    assert row.largest_change_year == change.abs().idxmax()
    assert yearly.change_percent.tolist() == pytest.approx([0] * len(YEARS) + change.tolist())
    for flags, shown in (((), change.mean()), (("--by-year",), change[2012])):
        assert (
            f"{round(shown, 1):g}"
            in cli("compare", 2, other.run_id, *flags, "--db", db).stdout.split()
        )


def test_diff_counts_the_records_that_changed(chain):
    changes = otolith.diff(1, 2, db=chain.db).query("change == 'records'")
    gonads = changes[changes.quantity == "gonads"]
    assert gonads[["year", "old_value", "new_value"]].to_numpy().tolist() == [
        [2017, 1, 0],
        [2019, 1, 0],
    ]
    assert list(changes.year[changes.quantity == "egg_tows"]) == [2008, 2009]


def test_an_edited_record_is_noticed(db):
    with duckdb.connect(db) as con:
        con.execute("update released.egg_tows set station = 'x' where source_line = 2")
    with pytest.raises(OtolithError, match="no longer matches its hash"):
        otolith.read_release("mackerel", db=db)


def test_promoting_twice_adds_nothing_and_another_run_must_replace(db):
    assert list(otolith.promote(2, db=db).status) == ["unchanged"]
    again = otolith.fit(FILES / "egg-index.toml", release=1, db=db)
    with pytest.raises(OtolithError, match="--replace"):
        otolith.promote(again.run_id, db=db)
    otolith.promote(again.run_id, replace=True, db=db)
    assert list(otolith.loads(db=db).status[-2:]) == ["superseded", "live"]


def test_any_series_can_be_a_covariate_in_other_years(chain, db):
    otolith.promote(1, quantity="peak_day", name="Last_Peak", shift=1, db=db)
    first = value(db, "select value from raw.series where quantity = 'last_peak' and year = 2009")
    assert first == chain.season.by_year("peak_day", "all")[2008]


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"quantity": "total_egg"}, "Did you mean 'total_eggs'"),
        ({"name": "landings"}, "meaning of its own"),
        ({"name": "index"}, "needs a --survey"),
        ({"stock": "cod"}, "No stock file"),
    ],
)
def test_a_bad_promotion_loads_nothing(db, options, message):
    before = len(otolith.loads(db=db))
    with pytest.raises(OtolithError, match=message):
        otolith.promote(2, db=db, **options)
    assert len(otolith.loads(db=db)) == before
