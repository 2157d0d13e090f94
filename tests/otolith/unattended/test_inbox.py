"""The nightly's loads: rules, revised files and half-copied ones."""

import gzip
import os
import shutil
import unicodedata

import openpyxl
import pytest

import otolith
from otolith.unattended import loading, running
from tests.helpers import add_stock, load_text, write
from tests.lowestoft_files import CATCH, matrix, write_set
from tests.otolith.unattended.inbox_site import HEAD, RULE
from tests.survey_files import CATCHES, PLAIN, survey_folder
from warehouse.intake import loading as warehouse_loading
from warehouse.platforms import link_folder


def test_a_revision_replaces_its_earlier_version_and_can_be_undone(site):
    site.put("a.csv", (2018, 1), (2019, 2))
    assert site.night() == ["loaded"]
    site.put("a.csv", (2018, 1), (2019, 3), (2020, 4))
    assert (site.night(), site.live()) == (["revised"], [(2018, 1), (2019, 3), (2020, 4)])
    otolith.retract(3, db=site.db)
    assert (site.night(), site.live()) == (["unchanged"], [(2018, 1), (2019, 2)])
    (site.inbox / "a.csv").rename(site.inbox / "renamed.csv")
    assert (site.night(), site.live()) == (["unchanged"], [(2018, 1), (2019, 2)])


def test_a_file_that_goes_back_to_an_earlier_version_is_loaded_again(site):
    for tonnes in (1, 2, 1):
        site.put("a.csv", (2019, tonnes))
        site.night()
        assert site.live() == [(2019, tonnes)]


def test_a_correction_made_by_hand_is_not_overwritten(site):
    site.put("a.csv", (2018, 1), (2019, 2))
    site.night()
    load_text(site.db, "landings", HEAD + "2019,a,net,9\n", name="fix.csv", replace=True)
    site.put("a.csv", (2018, 5), (2019, 2))
    assert "would replace rows of load 3 (fix.csv)" in site.refusal()
    site.put("a.csv", (2018, 1), (2019, 2))
    site.rules += 'overlap = "replace"'
    assert (site.night(), site.live()) == (["unchanged"], [(2018, 1), (2019, 9)])


def test_a_revision_that_loses_rows_waits_for_a_decision(site):
    for tonnes in (1, 2):
        site.put("a.csv", (2018, tonnes), (2019, 2), (2019, 3))
        site.night()
    site.put("a.csv", (2018, 2), (2019, 2))
    assert "has 2 rows in place of 3" in site.refusal()
    site.put("a.csv", (2019, 1), (2020, 2), (2021, 3))
    assert "has lost 2018" in (refusal := site.refusal())
    assert "`otolith retract 2` and `otolith retract 3`" in refusal
    assert site.live() == [(2018, 2), (2019, 2), (2019, 3)]
    for load_id in (2, 3):
        otolith.retract(load_id, db=site.db)
    assert (site.night(), site.live()) == (["loaded"], [(2019, 1), (2020, 2), (2021, 3)])


@pytest.mark.parametrize(
    ("keys", "live"),
    [
        ('revised = "trust"', [(2019, 7)]),
        ('revised = "separate"\noverlap = "replace"', [(2018, 2), (2019, 7)]),
    ],
)
def test_a_rule_may_trust_a_revision_or_take_it_for_a_new_file(site, keys, live):
    site.rules += keys
    for lines in ([(2018, 1), (2019, 1)], [(2018, 2), (2019, 2)], [(2019, 7)]):
        site.put("a.csv", *lines)
        site.night()
    assert (site.night(), site.live()) == (["unchanged"], live)


def test_files_of_one_year_are_refused_or_added_and_a_revised_one_counts_once(site):
    site.put("april.csv", (2019, 1))
    site.put("may.csv", (2019, 20))
    assert "may.csv overlaps load 2" in site.refusal()
    site.rules += 'overlap = "append"'
    assert site.night() == ["unchanged", "loaded"]
    site.put("april.csv", (2019, "x"))
    assert (site.night(), site.live()) == (["failed", "unchanged"], [(2019, 1), (2019, 20)])
    site.put("april.csv", (2019, 3))
    shutil.copy(site.inbox / "may.csv", site.inbox / "may (copy).csv")
    assert site.night() == ["revised", "unchanged", "unchanged"]
    assert site.live() == [(2019, 3), (2019, 20)]


def test_a_revision_of_a_file_loaded_by_hand_is_not_added_to_it(site):
    site.rules += 'overlap = "append"'
    load_text(site.db, "landings", site.put("a.csv", (2019, 1)).read_text(), name="a.csv")
    assert site.night() == ["unchanged"]
    site.put("a.csv", (2019, 2))
    assert "would be added to load 2" in site.refusal()
    assert site.live() == [(2019, 1)]


def test_a_changed_rule_reloads_its_file_in_place(site):
    write(site.db.parent / "agency.toml", "scale.landings_t = 10")
    site.put("a.csv", (2019, 2))
    site.night()
    site.rules += 'layout = "agency.toml"'
    assert (site.night(), site.night(), site.live()) == (["revised"], ["unchanged"], [(2019, 20)])


def test_copies_that_broke_off_are_refused(site):
    whole = HEAD + "2019,a,net,1250\n"
    write(site.inbox / "a.csv", whole[:-3])
    write(site.inbox / "b.csv.gz", gzip.compress(whole.encode())[:-6])
    write(site.inbox / "c.csv", "")
    write(site.inbox / "d.csv", whole.replace("2019", "2020"), "utf-16")
    for name in (".e.csv.Xy12", "e.csv.part", "~$e.csv"):
        write(site.inbox / name, whole)
    assert site.night() == ["failed", "failed", "failed", "loaded"]
    assert "stops in the middle of a line" in site.last.steps.detail[0]
    site.rules += "needs_line_end = false"
    assert (site.night()[0], site.live()) == ("loaded", [(2019, 12), (2020, 1250)])


def test_a_file_that_grows_during_the_wait_is_left_for_the_next_night(site, monkeypatch):
    os.utime(site.put("a.csv", (2018, 1)), (0, 0))  # as `cp -p` leaves it
    site.put("b.csv", (2019, 1))
    monkeypatch.setattr(loading.time, "sleep", lambda _: site.put("a.csv", (2018, 1), (2018, 2)))
    assert (site.night(settle=600), site.last.exit_code) == (["waiting", "loaded"], 3)
    assert (site.night(), site.live()) == (
        ["loaded", "unchanged"],
        [(2018, 1), (2018, 2), (2019, 1)],
    )
    monkeypatch.setattr(loading.time, "sleep", lambda _: pytest.fail("nothing is new"))
    assert site.night(settle=600) == ["unchanged", "unchanged"]


def test_a_file_that_grows_while_it_is_read_is_not_stored(site, monkeypatch):
    def read_and_grow(*arguments):
        site.put("a.csv", (2018, 1), (2019, 2))
        return read(*arguments)

    read = warehouse_loading.insert_table_file
    monkeypatch.setattr(warehouse_loading, "insert_table_file", read_and_grow)
    site.put("a.csv", (2018, 1))
    assert (site.night(), site.live()) == (["waiting"], [])


def test_patterns_take_columns_from_names_and_stray_files_are_reported(site):
    site.rules = """skip = ["old"]
        [[load]]
        files = "{stock}/**/pêche [{gear}] ????.csv"
        kind = "landings"
        [[load]]
        files = "*.toml"
        kind = "stock"
    """
    for folder in ("l'île/2019/mai", "old"):
        (site.inbox / folder).mkdir(parents=True)
    write(site.inbox / "z.toml", 'stock = "l\'île"\nages = [1, 2]')
    name = "l'île/2019/mai/" + unicodedata.normalize("NFD", "Pêche [=Net] 2019.CSV")
    write(site.inbox / name, "year,area,landings_t\n2019,a,5\n")
    site.put("old/a.csv", (2019, 1))
    site.put("stray.csv", (2019, 1))
    link_folder(site.inbox / "l'île" / "loop", site.inbox)
    assert (site.night(), site.last.exit_code) == (["unmatched", "loaded", "loaded"], 4)
    assert site.live("stock, gear, landings_t") == [("l'île", "=Net", 5)]


def test_each_sheet_of_a_revised_workbook_replaces_its_own(site):
    rule = RULE.replace("*.csv*", "*.xlsx")
    site.rules = f'{rule}sheet = "2018"\n{rule}sheet = "2019"'
    for tonnes, outcome in ((1, "loaded"), (2, "revised")):
        book = openpyxl.Workbook()
        for year in (2018, 2019):
            sheet = book.create_sheet(str(year))
            sheet.append(HEAD.strip().split(","))
            sheet.append([year, "a", "net", tonnes])
        book.save(site.inbox / "a.xlsx")
        assert (site.night(), site.live()) == ([outcome] * 2, [(2018, tonnes), (2019, tonnes)])


def test_a_lowestoft_folder_is_one_delivery(site):
    site.rules = '[[load]]\nfiles = "{stock}"\nkind = "lowestoft"'
    folder = write_set(site.inbox / "cod")
    write(folder / "notes.txt", "From the working group")
    assert (site.night(), site.night()) == (["loaded"], ["unchanged"])
    write(folder / "cn.dat", matrix(CATCH.replace("10 20", "15 20")))
    assert (site.night(), site.night()) == (["revised"], ["unchanged"])
    catches = [
        row[1:] for row in site.live("quantity, year, age, value", "at_age") if row[0] == "catch"
    ]
    assert (len(catches), catches[0]) == (9, (2000, 1, 15))
    loads = otolith.loads(db=site.db).set_index("file_name").load_id
    otolith.retract(loads["survey.dat"], db=site.db)
    assert site.night() == ["unchanged"]
    write(folder / "cn.dat", matrix(CATCH))
    assert "would bring back load" in site.refusal()


@pytest.mark.parametrize(
    ("rules", "message"),
    [
        (RULE + RULE.replace("landings", "landing"), "rule 2, line 9.*Did you mean 'landings'"),
        (RULE + RULE + "overlaps = 1", "line 11: unknown key 'overlaps'. Did you mean 'overlap'"),
        (RULE.replace('stock = "test"', ""), "names no stock"),
        (RULE.replace("*.csv*", "{stock}.csv"), "gives 'stock' twice"),
        (RULE.replace("*.csv*", "../*.csv"), "line 4.*within the inbox"),
        ("", "give both `inbox` and"),
    ],
)
def test_a_bad_nightly_file_is_explained(tmp_path, rules, message):
    recipe = write(tmp_path / "nightly.toml", f'inbox = "."\n\n{rules}')
    with pytest.raises(otolith.OtolithError, match=message):
        otolith.nightly(recipe)


def test_a_missing_inbox_or_warehouse_or_an_empty_file_stops_the_night(tmp_path):
    recipe = write(tmp_path / "nightly.toml", f'warehouse = "w.duckdb"\ninbox = "inbox"\n{RULE}')
    with pytest.raises(otolith.OtolithError, match=r"line 2: the inbox .* is not a folder"):
        otolith.nightly(recipe)
    (tmp_path / "inbox").mkdir()
    with pytest.raises(otolith.OtolithError, match="There is no warehouse"):
        otolith.nightly(recipe)
    with pytest.raises(otolith.OtolithError, match="is empty"):
        otolith.nightly(write(recipe, ""))


def test_a_survey_s_folder_is_revised_whole_and_holds_the_stocks_that_share_it(site, monkeypatch):
    add_stock(site.db, "cod", 'ages = [1, 4]\nspecies = "cod"')
    site.rules = '[[load]]\nfiles = "{survey}"\nkind = "survey"\n'
    folder = survey_folder(site.inbox, "rv", PLAIN | {"README.md": "Notes"})
    assert [site.night()[0], site.night()[0]] == ["loaded", "unchanged"]
    write(folder / "catches.csv", CATCHES + "b2,ling,1,1\n")
    assert [site.night()[0], site.night()[0]] == ["revised", "unchanged"]
    assert site.live("count(*)", "haul_catches") == [(7,)]
    write(folder / "catches.csv", CATCHES)
    monkeypatch.undo()
    monkeypatch.setattr(running, "_build", lambda *arguments: None)
    assert "may be cut short" in site.refusal()
    assert site.live("count(*)", "haul_catches") == [(7,)]
    assert list(site.last.steps.query("outcome == 'held'").stock) == ["cod"]


def test_an_unmatched_copy_holds_its_stock_and_no_other_until_it_is_skipped(site, monkeypatch):
    add_stock(site.db, "cod")
    monkeypatch.undo()
    monkeypatch.setattr(running, "_build", lambda *arguments: None)
    site.rules = '[[load]]\nfiles = "{stock}/landings.csv"\nkind = "landings"\n'
    (site.inbox / "test").mkdir()
    site.put("test/landings.csv", (2019, 1))
    site.put("test/landings (1).csv", (2019, 2))
    site.night()
    held = site.last.steps.query("outcome == 'held'")
    assert [*held.stock, *held.detail] == ["test", "It waits for test/landings (1).csv."]
    site.rules = f'skip = ["*/* (1).csv"]\n{site.rules}'
    assert "held" not in site.night()


@pytest.mark.parametrize("overlap", ["append", "replace"])
def test_a_copy_that_a_wide_pattern_takes_is_not_added_or_put_in_place(site, overlap):
    site.rules += f'overlap = "{overlap}"'
    site.put("a.csv", (2019, 1))
    site.put("a (1).csv", (2019, 2))
    assert "a (1).csv seems to be another copy of a.csv" in site.refusal()
    (site.inbox / "a.csv").unlink()
    assert "another copy of a.csv, which is load 2" in site.refusal()
    assert site.live() == [(2019, 1)]
    (site.inbox / "a (1).csv").rename(site.inbox / "a.csv")
    assert (site.night(), site.live()) == (["revised"], [(2019, 2)])


def test_a_copy_within_a_survey_s_folder_is_not_passed_over(site):
    site.rules = '[[load]]\nfiles = "{survey}"\nkind = "survey"\n'
    survey_folder(site.inbox, "rv", PLAIN)
    write(site.inbox / "rv" / "catches (1).csv", CATCHES + "b2,ling,1,1\n")
    assert "rv/catches (1).csv seems to be another copy of rv/catches.csv" in site.refusal()


class Panic(BaseException):
    """As a Rust library raises."""


@pytest.mark.parametrize(("fault", "said"), [(Panic, "Unexpected Panic"), (MemoryError, "memory")])
def test_a_reader_s_crash_fails_only_its_file(site, monkeypatch, fault, said):
    def crash_once(*arguments):
        monkeypatch.setattr(warehouse_loading, "insert_table_file", read)
        raise fault

    read = warehouse_loading.insert_table_file
    monkeypatch.setattr(warehouse_loading, "insert_table_file", crash_once)
    site.put("a.csv", (2018, 1))
    site.put("b.csv", (2019, 2))
    assert said in site.refusal()
    assert site.live() == [(2019, 2)]
