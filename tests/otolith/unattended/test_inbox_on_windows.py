"""The inbox as Windows keeps it: locked files, letter case, backslashes and drives."""

from contextlib import contextmanager
from pathlib import Path

import pytest

import otolith
from otolith.unattended import inbox, loading
from otolith.unattended.recipe import Rule
from tests.otolith.unattended.inbox_site import RULE
from tests.otolith.unattended.support import edit
from warehouse.platforms import WINDOWS


@pytest.fixture
def being_copied(monkeypatch):
    """Holds a file as a copy does on Windows: locked, or only open for writing."""

    @contextmanager
    def holding(file, is_locked):
        if WINDOWS:
            import _winapi

            sharing = 0 if is_locked else 1
            handle = _winapi.CreateFile(str(file), _winapi.GENERIC_WRITE, sharing, 0, 3, 0, 0)
            yield
            return _winapi.CloseHandle(handle)

        def opened(path, *arguments, **options):
            if path == file and is_locked:
                raise PermissionError(13, "Permission denied", str(path))
            return open(path, *arguments, **options)  # noqa: PTH123

        with monkeypatch.context() as patch:
            patch.setattr(inbox, "is_being_written", lambda path: path == file)
            patch.setattr(Path, "open", opened)
            yield

    return holding


@pytest.mark.parametrize("is_locked", [True, False])
def test_a_file_that_a_program_is_writing_waits_and_has_not_failed(site, being_copied, is_locked):
    file = site.put("a.csv", (2018, 1))
    site.put("b.csv", (2019, 1))
    with being_copied(file, is_locked):
        assert (site.night(), site.last.exit_code) == (["waiting", "loaded"], 3)
    assert (site.night(), site.live()) == (["loaded", "unchanged"], [(2018, 1), (2019, 1)])
    with being_copied(file, is_locked):
        assert site.night()[0] == ("waiting" if is_locked else "unchanged")


@pytest.mark.parametrize("stored", [r"D:\Site\INBOX\2019\A.CSV", r"\\nas\fish\inbox\2019\a.csv"])
def test_a_revision_is_known_by_a_path_that_windows_stored(site, stored):
    site.rules = RULE.replace('"*.csv*"', r"'2019\*.csv'") + 'overlap = "append"'
    (site.inbox / "2019").mkdir()
    site.put("2019/a.csv", (2019, 1))
    site.night()
    edit(site.db, f"update meta.loads set file_path = '{stored}' where kind = 'landings'")
    site.put("2019/a.csv", (2019, 2))
    assert (site.night(), site.live()) == (["revised"], [(2019, 2)])


@pytest.mark.parametrize(
    ("pattern", "message"),
    [
        (r"'D:\inbox\*.csv'", "give a path within the inbox"),
        (r"'..\*.csv'", "give a path within the inbox"),
        (r'"2019\new.csv"', "between single quotes"),
        (r'"2019\catch.csv"', "between single quotes"),
    ],
)
def test_a_windows_path_that_would_be_misread_is_refused(site, pattern, message):
    site.rules = RULE.replace('"*.csv*"', pattern)
    with pytest.raises(otolith.OtolithError, match=message):
        site.night()


def test_in_an_inbox_at_a_drive_s_root_a_namesake_in_a_folder_is_another_file(site):
    root = Path(site.inbox.anchor)
    (site.inbox / "north").mkdir()
    otolith.load("landings", north := site.put("north/a.csv", (2019, 100)), db=site.db)
    rule = Rule(files="**/a.csv", kind="landings", stock="test")
    ledger = loading._Ledger(root, site.db)
    for file, count in ((north, 1), (root / "a.csv", 0)):
        delivery = inbox.Delivery(file, file.relative_to(root).as_posix(), rule, "test", {})
        assert len(ledger.loads_of(file, delivery)) == count
