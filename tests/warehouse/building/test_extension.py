"""An agency's own models, checks, queries and layouts. The examples are those of the guide."""

import json
import re
import shutil
from pathlib import Path

import pytest

import otolith
from tests.helpers import (
    add_matrix,
    add_stock,
    kept_open,
    load_text,
    plain_dbt,
    rows,
    small_project,
    value,
    write,
)
from tests.manual import blocks
from tests.otolith.unattended.support import edit, invoke
from warehouse.building import build
from warehouse.building.sources import transforms_hash
from warehouse.resources import PROJECT_ROOT
from warehouse.store.connection import reading
from warehouse.tables import raw
from warehouse.vetting.standing import release_warnings

pytestmark = pytest.mark.long

GUIDE = "docs/guides/extending.md"
LORENZEN, SUDDEN_CATCH, OFFER = blocks(GUIDE, "sql")
PREY = """
    select 'predator' as stock, 'prey' as quantity, year, sum(value) * any_value(factor) as value
    from {{ ref('inputs_at_age') }}, {{ ref('factors') }}  -- and not marts.landings
    anti join ({{ live_rows('landings') }}) on false anti join {{ ref('stg_hauls') }} on false
    where stock = 'prey' and quantity = 'catch' group by all"""
# The last age, 4, already has a value in 2019.
BAD_CELLS = {
    "('flawed', 'maturity', null, 2019, 4, 1, false)": "already loaded or derived",
    "('flawed', 'maturity', null, 2019, 5, 1, false)": "from 1 to the plus group, 4",
    "('flawed', 'maturity', null, 2019.5, 1, 1, false)": "no valid year",
    "('flawed', 'maturity', 'rv', 2019, 1, 1, false)": "belongs to no survey",
    "('flawed', 'maturité', null, 2019, 1, 1, false)": "no matrix has that name",
    "('flawed', 'index', null, 2019, 1, 1, false)": "needs a survey",
    "('flawed', 'index', 'RV', 2019, 1, 1, false)": "spells that survey another way",
    "('flawed', 'catch', null, 2019, 1, 'nan'::double, false)": "not a number",
    "('flawed', 'catch', null, 2019, 2, 1, true), ('flawed', 'catch', null, 2019, 2, 2, true)": (
        "more than once"
    ),
    "('flawed', 'maturity', null, 2018, 4, null, true)": "would blank a value",
    "('split', 'maturity', null, 2019, 4, 1, true)": "has that cell by component",
    "('flawed', 'maturity', null, 2019, 3, 1.5, false)": "a fraction cannot be above 1",
}
OTHER_CELLS = f"""union all by name
    from (values ('prey', 'catch', null, 2019, 4, 40, true), {", ".join(BAD_CELLS)})
        as given(stock, quantity, survey, year, age, value, replaces)"""


@pytest.fixture(scope="module")
def first_build(new_warehouse):
    db = new_warehouse()
    with kept_open(db):
        for stock in ("predator", "prey", "boom"):
            add_stock(db, stock)
        add_stock(db, "flawed", "ages = [1, 4]\n[surveys.rv]\ntiming = 0.5")
        add_matrix(db, "predator", "stock_weight", "year,1,2,3,4\n2019,0.1,0.5,1,2\n")
        add_matrix(db, "prey", "catch", "year,1,2,3,4\n2019,1,2,3,4\n")
        add_matrix(db, "boom", "catch", "year,1,2,3,4\n2018,1,1,1,1\n2019,9,9,9,9\n")
        add_matrix(db, "flawed", "maturity", "year,4\n2018,1\n2019,1\n")
        add_stock(db, "split", 'ages = [1, 4]\ncomponents = ["spring", "fall"]')
        add_matrix(db, "split", "maturity", "year,4\n2019,1\n", component="fall")
    folder = otolith.extend(db.parent / "l'agence [1]", db=db)
    write(folder / "models" / "lorenzen_m.sql", LORENZEN)
    write(folder / "models" / "models.yml", blocks(GUIDE, "yaml")[0])
    write(folder / "models" / "offered_at_age.sql", OFFER + OTHER_CELLS)
    write(folder / "models" / "offered_series.sql", PREY + " -- a last comment", "utf-8-sig")
    write(folder / "checks" / "sudden_catch.sql", SUDDEN_CATCH.replace("\n", "\r\n"), "utf-8-sig")
    (folder / "seeds").mkdir()
    write(folder / "seeds" / "factors.csv", "factor\n2\n")
    otolith.build(db=db)
    otolith.vet_all(db=db)
    return db


@pytest.fixture
def extended(first_build, tmp_path):
    """A copy of that warehouse with its own copy of the folder."""
    db = Path(shutil.copy(first_build, tmp_path))
    otolith.extend(shutil.copytree(otolith.extend(db=db), tmp_path / "agency"), db=db)
    return db


def codes(db, stock="predator"):
    return list(otolith.status(stock, db=db).problems.code)


def test_offered_inputs_are_released(first_build):
    cells = """select value, origin from vetted.at_age
               where stock = '{}' and quantity = '{}' and age in (3, 4) order by age"""
    [at_1_kg, _] = rows(first_build, cells.format("predator", "natural_mortality"))
    # The four weights to the power -0.305 are 2.0184, 1.2354, 1 and 0.8094, with a mean of 1.2658.
    assert at_1_kg == (pytest.approx(0.2 / 1.2658, abs=1e-5), "agency")
    assert rows(first_build, cells.format("prey", "catch")) == [(3, "loaded"), (40, "agency")]
    assert rows(first_build, "select stock, value from vetted.series") == [("predator", 92)]


def test_offers_that_do_not_fit_block_their_stock(first_build):
    found = otolith.findings(db=first_build).query("severity == 'error'").message
    assert [sum(words in text for text in found) for words in BAD_CELLS.values()] == [1] * 12
    assert codes(first_build, "flawed") == ["blocked"]


def test_a_check_blocks_its_stock_until_it_is_waived(extended):
    [finding] = otolith.findings("boom", db=extended).query("severity == 'error'").itertuples()
    assert (finding.check_name, finding.year) == ("sudden_catch", 2019)
    with pytest.raises(otolith.OpenErrorsError, match=r"In 2019, the all catch rose 9\.0 times"):
        otolith.vet("boom", db=extended)
    otolith.waive(finding.finding_id, reason="A strong cohort.", db=extended)
    assert otolith.vet("boom", db=extended).status[0] == "released"


def test_a_stock_is_built_again_when_its_offers_follow_another_s_data(extended):
    folder = otolith.extend(db=extended)
    (folder / "checks" / "sudden_catch.sql").unlink()
    edit(extended, "create table agency.by_hand as select 1 as a")
    load_text(extended, "at-age", "quantity,year,1\ncatch,2019,5\n", stock="prey", replace=True)
    write(folder / "seeds" / "factors.csv", "other,factor\n7,1.5\n")
    assert codes(extended) == ["not_built", "project_changed"]
    with reading(extended) as con:
        said = release_warnings(con, otolith.read_release("predator", db=extended).release_id)
    assert ["may be behind" in text for text in said] == [True, True]
    assert otolith.build(db=extended).set_index("stock").errors["boom"] == 0
    rebuilt = value(extended, "select rebuilt_stocks from meta.builds where build_id = 2")
    assert json.loads(rebuilt) == ["predator", "prey"]
    otolith.vet_all(db=extended)
    assert rows(extended, "select value from vetted.series") == [(45 * 1.5,)]
    tables = set(otolith.dictionary("agency", db=extended).table)
    assert "agency.by_hand" in tables and "agency.sudden_catch" not in tables


def test_the_source_is_hashed_and_kept(first_build):
    folder = otolith.extend(db=first_build)
    hashed = otolith.releases(db=first_build).transforms_hash[0]
    assert hashed == transforms_hash(PROJECT_ROOT, folder) != transforms_hash(PROJECT_ROOT)
    kept = """select decode(content) from meta.transform_files join meta.transform_sources
              using (sha256) where name = 'agency/models/lorenzen_m.sql'"""
    assert value(first_build, kept) == LORENZEN


def test_its_tables_are_in_the_dictionary(first_build):
    columns = otolith.dictionary("agency.lorenzen_m", db=first_build)
    assert list(columns.column) == ["stock", "component", "year", "age", "m"]
    assert columns.description[4] == "The instantaneous rate, per year."


def test_an_edit_or_a_missing_folder_stops_vet_and_is_never_skipped(extended):
    folder = otolith.extend(db=extended)
    assert codes(extended) == []
    edit(extended, "update agency.lorenzen_m set m = 0")
    assert codes(extended) == ["marts_edited"]
    write(folder / "seeds" / "factors.csv", "factor\n3\n")
    assert codes(extended) == ["project_changed"]
    write(folder / "checks" / "accents.sql", "-- Débarquements", "cp1252")
    with pytest.raises(otolith.OtolithError, match=r"accents\.sql is not UTF-8"):
        otolith.build(db=extended)
    for name in ("checks/a.sql.txt", "checks/b", "c.sql", "check/d.sql"):
        (folder / name).parent.mkdir(exist_ok=True)
        stray = write(folder / name, "select 1")
        with pytest.raises(otolith.OtolithError, match=re.escape(f"{stray} would never run")):
            otolith.build(db=extended)
        stray.unlink()
    shutil.rmtree(folder / "checks")
    with pytest.raises(otolith.OtolithError, match="has no checks"):
        otolith.build(db=extended)
    folder.rename(folder.with_name("moved"))
    assert codes(extended) == ["no_extension"]
    for command in (otolith.build, otolith.vet_all):
        with pytest.raises(otolith.OtolithError, match="is missing"):
            command(db=extended)
    edit(extended, f"update meta.builds set extension_path = '{folder}'")
    with pytest.raises(otolith.OtolithError, match="has lost"):
        otolith.extend(folder, db=extended)
    assert "has no extension" in invoke("extend", "--remove", "--db", extended).stdout
    assert codes(extended) == ["project_changed"]


def test_its_queries_and_layouts_are_found(db, tmp_path):
    folder = otolith.extend(tmp_path / "agency", db=db)
    query = (
        "-- Tonnes.\n-- $gear (text, required): Which.\nselect sum(landings_t) from raw.landings"
    )
    write(folder / "queries" / "by-gear.sql", f"{query} where gear = $gear", "utf-8-sig")
    write(folder / "layouts" / "port.toml", 'columns = { landings_t = "poids" }')
    write(
        folder / "layouts" / "ziff.toml", 'extends = "ziff"\nset = { catch_category = "landings" }'
    )
    load_text(db, "landings", "year,area,gear,poids\n2019,a,net,7\n", layout="port")
    assert otolith.query("by-gear", params={"gear": "net"}, db=db).iloc[0, 0] == 7
    assert re.search(r"by-gear +gear +Tonnes", invoke("queries", "--db", db).stdout)
    slips = "date_deb,opano,engin,cod_esp,pds_vif\n2020-05-01,4Ra,41,200,5\n"
    load_text(db, "landings", slips, layout="ziff")
    options = json.loads(otolith.loads(db=db).options.iloc[-1])
    assert options["set"] == {"catch_category": "landings"} and "columns" in options


def test_extend_overwrites_nothing(db, tmp_path):
    (tmp_path / "agency" / "models").mkdir(parents=True)
    own = write(tmp_path / "agency" / "models" / "offered_series.sql", "-- ours")
    for _ in range(2):
        otolith.extend(tmp_path / "agency", db=db)
    assert own.read_text() == "-- ours" and value(db, "select count(*) from meta.extensions") == 1
    with pytest.raises(otolith.OtolithError, match="Cannot make the extension"):
        otolith.extend(own, db=db)
    otolith.extend(remove=True, db=db)
    assert own.exists() and otolith.extend(db=db) is None


def test_offers_follow_the_loader_s_quantities():
    text = (PROJECT_ROOT / "transforms" / "macros" / "offers.sql").read_text(encoding="utf-8")
    for name in ("stock", "survey", "landings"):
        [body] = re.findall(rf"macro {name}_quantities\(\) -%}}(.*?){{%", text, re.DOTALL)
        assert tuple(re.findall(r"\w+", body)) == getattr(raw, f"{name.upper()}_QUANTITIES")


CHECK = "select '{}' as stock, '{}' as severity, 'Wrong.' as message"


@pytest.mark.parametrize(
    ("name", "sql", "message"),
    [
        ("models/broken.sql", "select from where", "broken"),
        ("models/probe.sql", "select 1", "name of one of Otolith's"),
        ("checks/off.sql", "{{ config(enabled=false) }} select 1", "would never run"),
        ("models/early.sql", 'from "agency".offered_series', r"Write {{ ref\('offered_series"),
        ("models/all.sql", "from raw.landings -- no retractions", "keeps the rows that were"),
        ("checks/thin.sql", "select 'test' as stock", "no column `severity`"),
        ("checks/fatal.sql", CHECK.format("test", "fatal"), 'the severity "fatal"'),
        ("checks/typo.sql", CHECK.format("Test", "error"), 'the stock "Test"'),
    ],
)
def test_a_broken_folder_fails_the_build(db, tmp_path, monkeypatch, name, sql, message):
    monkeypatch.setattr(build, "PROJECT_ROOT", small_project(tmp_path / "project"))
    results = """create schema qc; create table qc.agency_results as select *, '' as finding_id,
        '' as check_name, '' as file_name, '' as sheet, '' as severity, '' as message, 1 as age
        from released.series where false"""
    edit(db, results)
    write(otolith.extend(tmp_path / "agency", db=db) / name, sql)
    with pytest.raises(otolith.OtolithError, match=message):
        otolith.build(db=db)
    assert ("complete",) not in rows(db, "select status from meta.builds")


def test_plain_dbt_runs_it_or_refuses(extended, tmp_path_factory):
    folder = otolith.extend(db=extended)
    write(folder / "checks" / "new.sql", CHECK.format("prey", "Error"))
    finished = plain_dbt(extended, "build")
    assert finished.returncode == 0, finished.stdout
    assert (codes(extended, "prey"), codes(extended)) == (["blocked"], [])
    assert "model.agency.lorenzen_m" in otolith.dbt_docs(folder / "a.html", db=extended).read_text()
    moved = Path(shutil.copy(extended, tmp_path_factory.mktemp("moved")))
    finished = plain_dbt(moved, "build")
    assert finished.returncode != 0 and "did not find that folder" in finished.stdout


def test_without_links_plain_dbt_refuses_an_old_copy_and_builds_once_it_is_removed(
    db, tmp_path, monkeypatch
):
    def no_links(*_, **__):
        raise PermissionError

    monkeypatch.setattr(Path, "symlink_to", no_links)
    project, folder = small_project(tmp_path / "project"), otolith.extend(tmp_path / "ours", db=db)
    write(folder / "models" / "own.sql", "select answer + 1 as a from {{ ref('probe') }}")
    assert "did not find that folder" in plain_dbt(db, "build", project=project).stdout
    otolith.extend(folder, db=db)
    assert plain_dbt(db, "build", project=project).returncode == 0
    assert value(db, "from agency.own") == 2
    otolith.extend(remove=True, db=db)
    assert plain_dbt(db, "build", project=project).returncode == 0
    assert rows(db, "from duckdb_tables() where schema_name = 'agency'") == []


def test_a_release_is_derived_again_after_its_data_and_its_transforms_change(extended, tmp_path):
    [release] = otolith.releases("predator", db=extended).release_id
    load_text(extended, "at-age", "quantity,year,1\ncatch,2019,5\n", stock="prey", replace=True)
    otolith.retract(5, db=extended)
    shutil.rmtree(otolith.extend(db=extended))
    assert otolith.rederive(release, sources=tmp_path / "then", db=extended).empty
    assert (tmp_path / "then" / "agency" / "models" / "lorenzen_m.sql").read_text() == LORENZEN
    edit(extended, "update raw.at_age set value = 11 where stock = 'prey' and age = 1")
    shown = invoke("rederive", release, "--db", extended)
    assert shown.exit_code == 1 and re.search(r"prey +2019 +92 +112", shown.stdout)
