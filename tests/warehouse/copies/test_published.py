"""The published copy: without landing slips, of an older format, and open in a notebook."""

import shutil

import duckdb
import pytest
from sqlalchemy import text

import otolith
from tests.child import LANDINGS
from tests.helpers import load_text, rows, value, write
from tests.otolith.unattended.support import add_run, as_if_built, edit, invoke
from tests.warehouse.copies.support import holding, kept_warehouse, names_in
from warehouse.copies.slips import WITHHELD
from warehouse.copies.without_raw import MARTS, WITHHELD_MARTS
from warehouse.store.publish import is_up_to_date

SLIPS = """\
    year,month,area,gear,landings_t
    2018,5,Lonecove,harpoon,731.25
    2018,6,Lonecove,harpoon,-417.75
    2018,7,4Ra,net,9000
    2018,7,4Ra,net,100
    """
LACKING = ("landings-by-gear", "landings-by-area", "sampling-effort", "unsampled-landings")
SECRET = r"(?i)lonecove|harpoon|\b731\.25\b|\b417\.75\b"


@pytest.fixture(scope="module")
def source(vetted_herring, tmp_path_factory):
    """The herring, with slips that findings, waivers, the ledger and an agency's tables quote."""
    db = tmp_path_factory.mktemp("slips") / "warehouse.duckdb"
    shutil.copy(vetted_herring, db)
    load_text(db, "landings", SLIPS, append=True)
    lone = "year,gear,landings_t\n2017,net,1\n"
    mistake = load_text(db, "landings", lone, set={"area": "Lonecove"}, append=True).load_id[0]
    otolith.retract(mistake, reason="The Lonecove slip.", db=db)
    otolith.build(db=db)
    for finding in otolith.findings(db=db).query("severity == 'error'").finding_id:
        otolith.waive(finding, reason="It reverses the harpoon slip.", db=db)
    otolith.vet("herring-4r", db=db)
    add_run(db, release=2, ssb=[5.0])
    as_if_built(
        db,
        """create schema if not exists agency; create table agency.slips as from raw.landings;
        create table marts.unknown as from raw.landings;
        create table estimates.unknown as from raw.landings;
        update estimates.runs set versions = '{}';
        update meta.loads set notes = 'every row has port Lonecove' where kind = 'landings';
        insert into meta.waivers values ('lapsed', 'herring-4r', 'duplicate', 'Lonecove', 'harpoon',
            now(), 'someone');
        create table if not exists qc.agency_results as from qc.check_results limit 0;
        insert into qc.agency_results by name select 'theirs' as finding_id, 'herring-4r' as stock,
            'big' as check_name, 'warning' as severity, 'index' as quantity, 'Lonecove' as message;
        insert into qc.check_results from qc.agency_results""",
    )
    return db


@pytest.fixture(scope="module")
def copy(source):
    file = source.with_name("public.duckdb")
    assert invoke("publish", file, "--without-raw", "--db", source).exit_code == 0
    return file


def test_no_slip_is_in_the_copy_or_in_a_bundle(source, copy, tmp_path):
    quoting = {"qc.findings", "meta.waivers", "meta.loads", "meta.retractions", "released.evidence"}
    assert b"Lonecove" in source.read_bytes()
    for table in quoting:
        assert value(
            source, f"select bool_or(regexp_matches(t::varchar, '{SECRET}')) from {table} t"
        )
    # A finding's id is a hash of its tonnage.
    ids = value(source, "select list(finding_id) from qc.findings where quantity = 'landings'")
    for file in (copy, otolith.bundle(1, output=tmp_path / "review.duckdb", db=source)):
        assert holding(file, "|".join([SECRET, *ids])) == set()
        assert b"Lonecove" not in file.read_bytes()
        assert WITHHELD in list(otolith.trace(1, db=file).waivers.reason)


def test_every_mart_has_been_judged(vetted_herring):
    marts = {name[6:] for name in names_in(vetted_herring) if name.startswith("marts.")}
    assert marts == {*MARTS, *WITHHELD_MARTS}


def test_the_rest_is_as_in_the_warehouse(source, copy):
    for sql in (
        "from vetted.at_age order by all",
        "from vetted.series order by all",
        "from estimates.latest_series",
        "from qc.findings where quantity = 'catch' and year < 2017 order by all",
        "select severity, waived, count(*) from qc.findings group by all order by all",
        """select table_name, comment from duckdb_columns()
           where table_name in ('inputs_series', 'runs') order by all""",
    ):
        assert rows(copy, sql) == rows(source, sql) != []
    assert otolith.status(db=copy).problems.equals(otolith.status(db=source).problems)
    ours, theirs = (otolith.trace_cell(2, "landings", 2018, db=each) for each in (copy, source))
    assert ours.rows.row_count.sum() == theirs.rows.row_count.sum() > 0
    assert len(otolith.findings(db=copy)) == len(otolith.findings(db=source))


@pytest.mark.long
def test_a_report_says_what_the_copy_leaves_out(copy):
    page = otolith.report(stock="herring-4r", output=copy.with_name("stock.html"), db=copy)
    assert "This copy leaves out the landings by area and gear" in page.read_text()


def test_what_is_left_out_is_refused_and_never_empty(copy):
    for sql in (*LACKING, "from raw.landings", "from staging.stg_landings", "from agency.slips"):
        with pytest.raises(otolith.OtolithError, match="published without raw rows"):
            otolith.query(sql, db=copy)
    with pytest.raises(otolith.OtolithError, match="published without raw rows"):
        otolith.loads(db=copy)


@pytest.mark.long
def test_the_other_saved_queries_work(source, copy):
    params = {"value-history": {"stock": "herring-4r", "quantity": "catch", "year": 2018}}
    params |= {"runs-using-load": {"load": 1}, "largest-residuals": {"run": 1}}
    params |= {"variance-by-source": {"run": 1}}
    for name in set(otolith.saved_queries().name) - set(LACKING):
        ours, theirs = (otolith.query(name, params=params.get(name), db=x) for x in (copy, source))
        assert len(ours) == len(theirs), name


@pytest.mark.long
def test_a_change_of_the_option_or_the_history_calls_for_a_new_copy(db, caplog):
    load_text(db, "landings", LANDINGS.format(2019))
    copy = otolith.publish(db.with_name("public.duckdb"), without_raw=True, db=db)
    assert "For test in 2019, a total is one row" in caplog.text
    assert is_up_to_date(copy, without_raw=True, db=db)
    assert not is_up_to_date(copy, db=db)
    for table in ("meta.extensions", "released.withdrawals"):
        otolith.publish(copy, db=db)
        assert (is_up_to_date(copy, db=db), is_up_to_date(copy, without_raw=True, db=db)) == (1, 0)
        edit(db, f"insert into {table} values (1, 'text', now(), 'someone')")
        assert not is_up_to_date(copy, db=db)
    assert caplog.text.count("now has them, landing slips included") == 1


@pytest.mark.long
def test_the_nightly_file_can_leave_out_raw_rows(herring):
    text = 'publish = "public.duckdb"\npublish_without_raw = true\n'
    otolith.nightly(write(herring.with_name("nightly.toml"), text), db=herring)
    assert "raw.landings" not in names_in(herring.with_name("public.duckdb"))


def older_copy(folder, version):
    old = kept_warehouse(folder / "public.duckdb", version)
    edit(old, "insert into meta.publication values ('/data/warehouse.duckdb', now(), 'someone')")
    return old


@pytest.mark.long
@pytest.mark.parametrize("version", [5, 10, 11])
def test_a_copy_of_an_older_format_gives_reports(tmp_path, version):
    old, page = older_copy(tmp_path, version), tmp_path / "page.html"
    assert "Sampling coverage" in otolith.report(stock="simulated", output=page, db=old).read_text()
    assert "fall_catch_at_age.csv" in otolith.report(1, output=page, db=old).read_text()
    assert len(otolith.loads(db=old)) == value(old, "select count(*) from meta.loads")


@pytest.mark.long
@pytest.mark.parametrize("version", [5, 10])
def test_a_warehouse_that_was_migrated_and_not_built_gives_extracts(tmp_path, version):
    db = otolith.init(db=kept_warehouse(tmp_path / "warehouse.duckdb", version))
    copy = otolith.publish(tmp_path / "public.duckdb", without_raw=True, db=db)
    assert len(otolith.findings(db=copy)) == len(otolith.findings(db=db))
    bundle = otolith.bundle(1, output=tmp_path / "review.duckdb", db=db)
    assert otolith.trace(1, db=bundle).cells.equals(otolith.trace(1, db=db).cells)
    # So old a release kept no evidence, and is traced through the raw rows.
    with pytest.raises(otolith.OtolithError, match="published without raw rows"):
        otolith.trace_cell(2, "landings", 2019, db=copy)


def test_a_copy_of_an_older_format_is_read_and_not_changed(tmp_path):
    old = older_copy(tmp_path, 10)
    before = old.read_bytes()
    assert otolith.runs(db=old).run_id[0] == 1
    assert list(otolith.releases(db=old).release_id) == [1, 2, 3]
    assert otolith.read_release("herring-4r", db=old).release_id == 3
    assert len(otolith.trace(1, db=old).loads) == 10
    assert value(old, "select count(*) from staging.stg_landings where stock = 'herring-4r'") == 786
    assert len(otolith.export("csv", tmp_path / "out", stock="herring-4r", db=old))
    with otolith.session(db=old) as session:
        assert session.scalar(text("select count(*) from released.withdrawals")) == 0
    with pytest.raises(otolith.OtolithError, match="An older Otolith built"):
        otolith.query("from marts.evidence", db=old)
    for change in (otolith.init, otolith.build):
        with pytest.raises(otolith.OtolithError, match="Make changes in /data/warehouse"):
            change(db=old)
    assert old.read_bytes() == before
    assert sorted(each.name for each in tmp_path.iterdir()) == ["out", old.name]


def test_a_notebook_s_connections_and_otolith_s_go_together(herring):
    count = "select count(*) from vetted.releases"
    with duckdb.connect(herring, read_only=True) as con, otolith.session(db=herring) as session:
        assert session.scalar(text(count)) == value(herring, count) == 1
        assert otolith.read_release("herring-4r", db=herring).release_id == 1
        with pytest.raises(otolith.WarehouseBusyError, match="Close that connection first"):
            otolith.retract(1, db=herring)
        assert con.sql(count).fetchall() == [(1,)]
    with otolith.session(db=herring) as session:
        assert session.scalar(text(count)) == value(herring, count) == 1
        with duckdb.connect(herring, read_only=True) as con:
            assert con.sql(count).fetchall() == [(1,)]
    with duckdb.connect(herring), pytest.raises(otolith.WarehouseBusyError, match="read_only=True"):
        value(herring, count)


def test_a_notebook_s_connection_never_passes_an_old_copy_for_the_new(db):
    copy = otolith.publish(db.with_name("public.duckdb"), db=db)
    with duckdb.connect(copy, read_only=True):
        assert value(copy, "select count(*) from meta.loads") == 1
        load_text(db, "landings", LANDINGS.format(2019))
        otolith.publish(copy, db=db)
        with pytest.raises(otolith.WarehouseBusyError, match="published again"):
            otolith.loads(db=copy)
    assert len(otolith.loads(db=copy)) == 2
