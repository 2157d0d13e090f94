"""A bundle holds one run whole, and nothing else."""

import json
import shutil

import duckdb
import pytest

import otolith
from assess.runs.store.sources import with_sources
from tests.child import FALL, LANDINGS
from tests.helpers import STOCK, load_text, rows, value
from tests.otolith.unattended.support import add_run, edit, invoke
from tests.warehouse.copies.support import holding, kept_warehouse, names_in
from warehouse.store import connection

RUNS = "select list(run_id order by run_id) from estimates.runs"


@pytest.fixture(scope="module")
def source(tmp_path_factory):
    """Runs 1 and 2 are a fit and its refit. Run 5 starts at 1, and has the sample 6."""
    db = kept_warehouse(tmp_path_factory.mktemp("source") / "warehouse.duckdb")
    add_run(db, name="unrelated")
    foreign = add_run(db, name="foreign", release=2)
    fit = add_run(db, release=3, settings=json.dumps({"start_run_id": 1}))
    add_run(db, release=3, parent=fit)
    edit(
        db,
        f"""update estimates.runs set stock = 'simulated' where run_id = {foreign};
        update estimates.runs set versions = '{{}}' where run_id > 2;
        update meta.loads set options = '{{"promoted_run_id": {foreign}}}'
            where file_name = 'corrigé.csv';
        insert into released.withdrawals values (1, 'A slip.', now(), 'someone'),
            (2, 'simulated', now(), 'someone');
        insert into meta.retractions select 2, load_id, 'Wrong.', now(), 'someone' from meta.loads
            where file_name = 'corrigé.csv';
        insert into meta.extensions values (1, '/simulated', now(), 'someone');
        create table estimates.notes as select 1 as run_id, 'simulated' as note""",
    )
    return db


@pytest.fixture(scope="module")
def _bundled(source):
    file = source.with_name("bundle.duckdb")
    assert invoke("bundle", 1, "--output", file, "--db", source).exit_code == 0
    return file


@pytest.fixture
def bundle(_bundled, tmp_path):
    shutil.copy(_bundled, tmp_path / "review.duckdb")
    return tmp_path / "review.duckdb"


def test_it_holds_the_run_and_nothing_of_another_stock(source, bundle):
    assert value(bundle, RUNS) == [1, 2]
    for table, key in [("estimates.series", "run_id <= 2"), ("released.at_age", "release_id = 1"),
                       ("estimates.retrospectives", "true"),
                       ("released.withdrawals", "release_id = 1")]:  # fmt: skip
        assert rows(bundle, f"from {table} order by all") == rows(
            source, f"from {table} where {key} order by all"
        )
    assert b'"simulated"' in source.read_bytes()
    assert holding(bundle, "simulated") == set()
    assert b'"simulated"' not in bundle.read_bytes()
    working = ("raw", "staging", "intermediate", "marts", "qc")
    assert {name for name in names_in(bundle) if name.startswith(working)} == {"raw.stocks"}
    ours, theirs = (otolith.trace(1, db=each) for each in (bundle, source))
    assert ours.cells.equals(theirs.cells)
    assert list(ours.loads.sha256) == list(theirs.loads.sha256)
    assert ours.waivers.equals(theirs.waivers)


def test_it_follows_what_a_run_builds_on_within_its_stock(source, tmp_path, caplog):
    bundle = otolith.bundle(6, output=tmp_path / "sample.duckdb", db=source)
    assert value(bundle, RUNS) == [1, 5, 6]
    assert "Run 4 is of another stock" in caplog.text
    assert holding(bundle, "simulated") == set()
    assert rows(bundle, "select release_id from released.releases order by 1") == [(1,), (3,)]
    assert otolith.read_release("herring-4r", db=bundle).release_id == 3
    loads = otolith.trace(6, db=bundle).loads
    assert list(loads.file_name[loads.since_retracted]) == ["corrigé.csv"]
    # Its ids have gaps, which in a warehouse would show that a journal is another file's.
    with duckdb.connect(bundle) as con:
        con.execute("pragma disable_checkpoint_on_shutdown; update estimates.runs set seed = 7")
    assert otolith.read_run(5, db=bundle).seed == 7


@pytest.mark.long
def test_a_reviewer_can_reproduce_fit_forecast_and_report(source, bundle, tmp_path):
    assert otolith.reproduce(1, db=bundle).reproduced.all()
    otolith.forecast(1, draws=100, db=bundle)
    page = otolith.report(1, output=tmp_path / "run.html", db=bundle).read_text()
    assert "This copy leaves out the landings by area and gear" in page
    assert otolith.fit(FALL, release=1, db=bundle).run_id == 3
    for file, message in ((bundle, r"lacks \(1 run, 1 study\)"), (source, "is not a bundle")):
        with pytest.raises(otolith.OtolithError, match=message):
            otolith.bundle(1, output=file, replace=True, db=source if file == bundle else bundle)


@pytest.mark.long
def test_a_reviewer_can_diagnose_and_explain(tmp_path):
    db = kept_warehouse(tmp_path / "warehouse.duckdb")
    new = otolith.fit(FALL, start_at=1, db=db).run_id
    explained = otolith.explain(1, new, workers=1, db=db).explanations
    bundle = otolith.bundle(new, output=tmp_path / "review.duckdb", db=db)
    for run_id in otolith.runs(db=bundle).run_id:
        assert otolith.reproduce(run_id, db=bundle).reproduced.all()
    assert otolith.explain(1, new, workers=1, db=bundle).explanations.equals(explained)
    assert len(otolith.diagnose(new, workers=1, db=bundle).checks)
    assert len(otolith.influence(new, db=bundle).influences)


@pytest.mark.long
def test_derived_values_keep_their_samples(tmp_path):
    db = kept_warehouse(tmp_path / "warehouse.duckdb")
    edit(db, "update estimates.runs set stock = 'simulated', release_id = 2")
    bundle = otolith.bundle(1, output=tmp_path / "review.duckdb", db=db)
    release = otolith.read_release("simulated", db=bundle)
    cells = release.at_age.query("quantity in ('catch', 'index')").astype({"survey": "string"})
    ours, theirs = (with_sources(cells, release, each).samples for each in (bundle, db))
    assert ours.notna().all()
    assert ours[cells.quantity == "catch"].equals(theirs[cells.quantity == "catch"])


def test_its_data_cannot_change(bundle, source):
    before = rows(bundle, "from meta.loads")
    for command in (
        lambda: load_text(bundle, "stock", STOCK, name="stock.toml"),
        lambda: load_text(bundle, "landings", LANDINGS.format(2030)),
        lambda: otolith.retract(1, db=bundle),
        lambda: otolith.build(db=bundle),
        lambda: otolith.vet("herring-4r", db=bundle),
        lambda: otolith.query("from raw.landings", db=bundle),
        lambda: otolith.query("landings-by-gear", db=bundle),
        lambda: otolith.report(stock="herring-4r", output=bundle.with_name("a.html"), db=bundle),
        lambda: otolith.restore(bundle, db=source),
    ):
        with pytest.raises(otolith.OtolithError, match="is a bundle of"):
            command()
    assert rows(bundle, "from meta.loads") == before


@pytest.mark.parametrize(
    ("run_id", "message"), [(9, "no run 9"), (2, "refit of run 1"), (1, "add --replace")]
)
def test_a_refusal_writes_nothing(source, bundle, run_id, message):
    before = bundle.read_bytes()
    with pytest.raises(otolith.OtolithError, match=message):
        otolith.bundle(run_id, output=bundle, db=source)
    assert (bundle.read_bytes(), list(bundle.parent.iterdir())) == (before, [bundle])


@pytest.mark.long
def test_a_later_format_can_alter_the_raw_tables_that_it_lacks(bundle, tmp_path, monkeypatch):
    later = shutil.copytree(connection.MIGRATIONS, tmp_path / "migrations")
    (later / "999_later.sql").write_text("alter table raw.landings add column port varchar;")
    monkeypatch.setattr(connection, "MIGRATIONS", later)
    before = names_in(bundle)
    otolith.init(db=bundle)
    assert (names_in(bundle), value(bundle, RUNS)) == (before, [1, 2])
