"""Raw is append-only, and nothing is counted twice in silence."""

import hashlib

import pytest

import otolith
from tests.helpers import STOCK, add_stock, load_text, rows, value, write
from warehouse.store.ledger import LIVE

HEADER = "year,area,gear,landings_t\n"


def land(db, *pairs, **options):
    body = "".join(f"{year},a,net,{tonnes}\n" for year, tonnes in pairs)
    return load_text(db, "landings", HEADER + body, **options).iloc[0]


def live(db):
    return dict(rows(db, f"select year, sum(landings_t) from raw.landings where {LIVE} group by 1"))


def test_a_load_records_its_file_and_each_row_its_line(db):
    content = "yr,area,gear,landings_t\n2018,a,net,1\n\n2019,a,net,2\n"
    load_text(db, "landings", content, name="l'été.csv", map={"year": "yr"})
    entry = otolith.loads(db=db).iloc[-1]
    assert (entry.file_name, entry.row_count, entry.status) == ("l'été.csv", 2, "live")
    assert entry.sha256 == hashlib.sha256(content.encode()).hexdigest()
    assert entry.options == '{"columns": {"year": ["yr"]}}'
    assert rows(db, "select load_id, source_line from raw.landings") == [(2, 2), (2, 4)]


@pytest.mark.parametrize("mode", [{}, {"append": True}, {"replace": True}])
def test_the_same_bytes_again_change_nothing(db, mode):
    land(db, (2019, 5))
    assert land(db, (2019, 5), name="renamed.csv", **mode).status == "unchanged"
    assert len(otolith.loads(db=db)) == 2
    assert live(db) == {2019: 5}


def test_the_same_bytes_with_other_options_are_another_load(db):
    for component in ("spring", "fall"):
        load_text(
            db, "at-age", "year,1\n2019,5\n", set={"quantity": "catch", "component": component}
        )
    assert value(db, "select count(distinct load_id) from raw.at_age") == 2


def test_an_overlap_is_refused_until_the_user_says_how(db):
    land(db, (2018, 1), (2019, 2), name="first.csv")
    with pytest.raises(
        otolith.OtolithError, match=r"load 2 \(first.csv\).*2019.*--replace.*--append"
    ):
        land(db, (2019, 30), (2020, 40))
    assert live(db) == {2018: 1, 2019: 2}
    land(db, (2019, 30), (2020, 40), append=True)
    assert live(db) == {2018: 1, 2019: 32, 2020: 40}


def test_replace_supersedes_only_what_is_shared_and_keeps_it(db):
    land(db, (2018, 1), (2019, 2))
    outcome = land(db, (2019, 30), replace=True)
    assert live(db) == {2018: 1, 2019: 30}
    assert "load 2 keeps 1 row" in outcome.notes
    stored = rows(db, "select landings_t, superseded_by from raw.landings order by 1")
    assert stored == [(1, None), (2, 3), (30, None)]
    assert list(otolith.loads(db=db).status) == ["live", "partly superseded", "live"]


def test_matrix_rows_overlap_by_component_quantity_survey_and_year(db):
    header = "component,quantity,survey,year,age,value\n"
    load_text(db, "at-age", header + "fall,index,a,2019,1,5\nfall,catch,,2019,1,5\n")
    load_text(db, "at-age", header + "fall,index,b,2019,1,5\nspring,catch,,2019,1,5\n")
    with pytest.raises(otolith.OtolithError, match="fall catch 2019"):
        load_text(db, "at-age", header + "fall,catch,,2019,2,6\n")
    with pytest.raises(otolith.OtolithError, match="fall index a 2019"):
        load_text(db, "at-age", header + "FALL,Index,A,2019,1,6\n")


def test_stocks_do_not_overlap_each_other(db):
    add_stock(db, "other")
    land(db, (2019, 1), stock="test")
    land(db, (2019, 2), stock="other", replace=True)
    assert live(db) == {2019: 3}
    with pytest.raises(otolith.OtolithError, match="--stock: other, test"):
        land(db, (2020, 1))
    with pytest.raises(otolith.OtolithError, match="Did you mean 'other'"):
        land(db, (2020, 1), stock="othre")


def test_retracting_a_replacement_brings_back_what_it_replaced(db):
    land(db, (2019, 1))
    land(db, (2019, 2), replace=True)
    land(db, (2019, 3), replace=True)
    otolith.retract(3, db=db)
    assert live(db) == {2019: 3}  # the later replacement still stands over the first
    otolith.retract(4, reason="wrong file", db=db)
    assert live(db) == {2019: 1}
    assert value(db, "select count(*) from raw.landings") == 3
    assert list(otolith.loads(db=db).status) == ["live", "live", "retracted", "retracted"]


def test_a_retracted_file_can_be_loaded_again(db):
    land(db, (2019, 1))
    otolith.retract(2, db=db)
    otolith.retract(2, db=db)
    assert live(db) == {}
    assert land(db, (2019, 1)).status == "loaded"
    with pytest.raises(otolith.OtolithError, match="no load 9"):
        otolith.retract(9, db=db)


def test_replace_with_the_original_file_undoes_a_correction(db):
    land(db, (2019, 1))
    land(db, (2019, 2), replace=True)
    assert "--replace would" in land(db, (2019, 1)).notes
    assert live(db) == {2019: 2}
    land(db, (2019, 1), replace=True)
    assert live(db) == {2019: 1}


def test_several_files_load_together_or_not_at_all(db):
    good = write(db.parent / "good.csv", HEADER + "2018,a,net,1\n")
    bad = write(db.parent / "bad.csv", HEADER + "2019,a,net,x\n")
    twin = write(db.parent / "twin.csv", HEADER + "2018,b,net,2\n")
    before = db.read_bytes()
    with pytest.raises(otolith.OtolithError, match=r"bad\.csv, line 2"):
        otolith.load("landings", [good, bad], db=db)
    with pytest.raises(otolith.OtolithError, match="both hold 2018"):
        otolith.load("landings", [good, twin], replace=True, db=db)
    assert list(otolith.load("landings", good, dry_run=True, db=db).status) == ["dry run"]
    assert db.read_bytes() == before
    otolith.load("landings", [good, twin], append=True, db=db)
    assert live(db) == {2018: 3}


def test_a_changed_stock_file_needs_replace(db):
    changed = STOCK.replace("0.2", "0.3")
    with pytest.raises(otolith.OtolithError, match="--replace"):
        load_text(db, "stock", changed)
    load_text(db, "stock", changed, replace=True)
    assert (
        value(db, f"select settings::json ->> 'natural_mortality' from raw.stocks where {LIVE}")
        == "0.3"
    )


@pytest.mark.parametrize(
    ("settings", "message"),
    [
        ("ages = [1, 4]\nnatural_mortalty = 0.2", r"line 3.*Did you mean 'natural_mortality'"),
        ("ages = [1, 4]\n[surveys.a]\ntimng = 0.5", r"line 4.*surveys.a.timng.*mean 'timing'"),
        ("ages = [1, 4]\n[surveys.a]\ntiming = 10", r"line 4.*holds 10.*less than or equal to 1"),
        ("ages = [4, 1]", r"line 2.*in that order"),
        ("ages = 4", r"line 2.*square brackets"),
        ("", "'ages' is missing"),
        ('ages = [1, 4]\n[groups.gear]\na = ["x"]\nb = ["X"]', "'x' is in two groups"),
        ('ages = [1, 4]\n[catch_at_age]\nladder = [["week"]]', r"line 4.*'month', 'quarter'"),
        ("ages = [1, 4]\n[maturity.components.fall]", "'fall', which is no component"),
        ("ages = [1, 4]\nnatural_mortality = [0.2]", "a list of 4"),
        ("ages = [1, 4]\nnatural_mortality = nan", "line 3"),
        ("ages = [1, 4]\nnatural_mortality = 0,2", r"not valid TOML.*line 3"),
    ],
)
def test_a_bad_stock_file_is_explained(db, settings, message):
    with pytest.raises(otolith.OtolithError, match=message):
        add_stock(db, "other", settings)


def test_every_real_stock_file_loads(db, reference_data):
    files = sorted(reference_data.glob("*/stock.toml"))
    assert len(files) >= 7
    assert set(otolith.load("stock", files, db=db).status) == {"loaded"}
