"""`report --site`: writing the pages that changed, and removing those that went."""

import json
import logging
import re
import shutil
from contextlib import closing, suppress
from dataclasses import dataclass
from importlib.metadata import version
from pathlib import Path
from typing import Any

import vl_convert

from assess.report.addresses import FRONT
from assess.report.language import Language
from assess.report.site.front import front_page
from assess.report.site.plan import plan_site
from assess.report.site.workers import Drawer, draw_pages
from warehouse.copies.slips import warn_of_lone_slips
from warehouse.errors import OtolithError, counted, listed
from warehouse.progress import progress_bar
from warehouse.store.catalog import file_of
from warehouse.store.connection import Db, PathLike, kept_open, reading
from warehouse.store.file_names import check_file_name
from warehouse.store.files import temporary_folder, try_to_remove, write_whole
from warehouse.store.journal import journal_of
from warehouse.store.sql import Connection, literals

log = logging.getLogger("otolith")

MANIFEST, CHART_LIBRARY = "otolith-site.json", "vega.js"
_EXPOSED = "window.vegaEmbed = vegaEmbed;"
_OWN_PAGE = re.compile(r"(run|release|stock|compare)-[a-z0-9_-]+\.html")
Entries = dict[str, dict[str, Any]]  # by file: its `fingerprint`, and a run's `standings`


@dataclass(frozen=True)
class Site:
    """What writing a site did. The front page is always written, and is not counted."""

    front: Path
    drawn: int
    kept: int
    removed: int
    failures: dict[str, str]  # why, by page

    def summary(self) -> str:
        """The same in words."""
        words = f"Drew {counted(self.drawn, 'page')}, kept {self.kept} and removed {self.removed}."
        faults = listed((f"{page} ({why})" for page, why in self.failures.items()), most=3)
        return f"{words} Could not draw {faults}." if faults else words


def write_site(
    folder: PathLike, *, lang: str = "en", workers: int | None = None, db: Db = None
) -> Site:
    """Write or refresh the site of a warehouse. A page that cannot be drawn stops no other.

    The pages are drawn from a snapshot, so they agree, and writers need not wait for them.
    """
    say, folder = Language(lang), Path(folder).expanduser()
    check_file_name(folder)
    before = _read_manifest(folder)
    with temporary_folder() as scratch:
        with kept_open(db), reading(db) as con:
            plan = plan_site(lang, db)
            if before is None:
                _refuse_others_files(folder, [each.address for each in plan.pages])
            before = before or {}
            entries = {
                page.address: before[page.address]
                for page in plan.pages
                if _is_current(folder / page.address, before, page.fingerprint)
            }
            changed = [page for page in plan.pages if page.address not in entries]
            snapshot = _snapshot(con, Path(scratch)) if changed else Path(scratch)
            if new := [str(page.number) for page in changed if page.kind == "release"]:
                warn_of_lone_slips(con, literals(new), live=False, what="site")
        gone = [
            x
            for x in before.keys() - {page.address for page in plan.pages}
            if _OWN_PAGE.fullmatch(x)
        ]
        entries |= {page.address: {} for page in changed} | {address: {} for address in gone}
        # First, so that a kill leaves no page that is unlisted, or that passes for current.
        entries[CHART_LIBRARY] = before.get(CHART_LIBRARY, {})
        _write_manifest(folder, entries)
        failures = {}
        try:
            _write_chart_library(folder, entries)
            drawing = draw_pages(Drawer(snapshot, folder, lang), changed, workers)
            with progress_bar("Drawing pages") as advance, closing(drawing):
                for each in drawing:
                    if each.fault:
                        failures[each.page.address] = each.fault
                    else:
                        entry = {"fingerprint": each.page.fingerprint, "standings": each.standings}
                        entries[each.page.address] = entry
                    advance(len(changed))
            standings = {x.address: entries[x.address].get("standings") for x in plan.pages}
            write_whole(folder / FRONT, front_page(plan, standings, say).encode())
            for address in gone:
                try_to_remove(folder / address)
                if not (folder / address).exists():
                    del entries[address]
        finally:
            _write_manifest(folder, entries)
    drawn, kept = len(changed) - len(failures), len(plan.pages) - len(changed)
    return Site(folder / FRONT, drawn, kept, len(gone), failures)


def _is_current(file: Path, entries: Entries, fingerprint: str) -> bool:
    return entries.get(file.name, {}).get("fingerprint") == fingerprint and file.is_file()


def _read_manifest(folder: Path) -> Entries | None:
    """What the folder's site holds; nothing if its list is damaged, and None if it has none."""
    if folder.exists() and not folder.is_dir():
        raise OtolithError(f"{folder} is a file. Name a folder for the site.")
    if not (folder / MANIFEST).exists():
        return None
    with suppress(ValueError, OSError, AttributeError):
        found = json.loads((folder / MANIFEST).read_bytes())
        return {name: entry for name, entry in found.items() if isinstance(entry, dict)}
    return {each.name: {} for each in folder.iterdir()}


def _write_manifest(folder: Path, entries: Entries) -> None:
    write_whole(folder / MANIFEST, json.dumps(entries, sort_keys=True).encode())


def _refuse_others_files(folder: Path, addresses: list[str]) -> None:
    if taken := [x for x in (FRONT, CHART_LIBRARY, *addresses) if (folder / x).exists()]:
        raise OtolithError(
            f"{folder} is not an Otolith site, and has files that one would replace: "
            f"{listed(taken, 3)}. Name another folder."
        )


def _snapshot(con: Connection, scratch: Path) -> Path:
    """Copy the warehouse that `con` reads, and so keeps from being written."""
    source, copy = file_of(con), scratch / "snapshot.duckdb"
    try:
        shutil.copyfile(source, copy)
        if journal_of(source).exists():
            shutil.copyfile(journal_of(source), journal_of(copy))
    except OSError as error:
        raise OtolithError(
            f"Could not copy the warehouse to {scratch.parent}, to draw the site from: "
            f"{error.strerror}."
        ) from None
    return copy


def _write_chart_library(folder: Path, entries: Entries) -> None:
    """Vega, with which a browser draws the runs that a reader chooses."""
    if not _is_current(folder / CHART_LIBRARY, entries, own := version("vl-convert-python")):
        write_whole(folder / CHART_LIBRARY, vl_convert.javascript_bundle(_EXPOSED).encode())
        entries[CHART_LIBRARY] = {"fingerprint": own}
