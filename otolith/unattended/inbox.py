"""Finding the inbox's files, and the rules that each falls under."""

import os
import re
from collections.abc import Iterator
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from otolith.unattended.copies import original_name
from otolith.unattended.patterns import matched
from otolith.unattended.recipe import NightlyConfig, Rule
from otolith.unattended.steps import Step, StepLog
from warehouse.platforms import changed_at, is_being_written
from warehouse.store.ledger import LOWESTOFT, SURVEY
from warehouse.tables.raw import StockFile

# The temporary and hidden files of copying programs, editors and file managers.
_TEMPORARY_FILE = re.compile(
    r"[.~].*|.*(~|\.(part|partial|filepart|crdownload|tmp))|thumbs\.db|desktop\.ini", re.IGNORECASE
)


@dataclass(frozen=True)
class Delivery:
    """A file, or a survey's or Lowestoft folder, in the inbox, with the rule that loads it."""

    path: Path
    name: str  # its path within the inbox
    rule: Rule
    stock: str | None
    options: dict[str, Any]

    def files(self) -> list[Path]:
        """The delivery's file, or the files in its folder."""
        if not self.path.is_dir():
            return [self.path]
        found = self.path.rglob("*") if self.rule.kind == SURVEY else self.path.iterdir()
        inside = (each for each in found if not _TEMPORARY_FILE.fullmatch(each.name))
        return sorted(each for each in inside if each.is_file())

    def stamp(self) -> list[tuple[float, int, int, str]]:
        """Each file's last change, modification time, size and name, to detect a running copy."""
        found = ((file, file.stat()) for file in self.files())
        return [(changed_at(file), s.st_mtime_ns, s.st_size, file.name) for file, s in found]

    def is_being_written(self) -> bool:
        """Whether a program has any of its files locked or open for writing, as a copy does."""
        return any(map(is_being_written, self.files()))


def deliveries(
    recipe: NightlyConfig, inbox: Path, own_files: set[Path], journal: StepLog
) -> list[Delivery]:
    """Match the inbox's files to rules, stock files first. Unmatched files are reported."""
    contents = _contents(inbox, recipe.settings.skip, journal)
    # Copies go last, so that it is the original that is loaded.
    names = dict(sorted(contents, key=lambda each: original_name(each[0]) != each[0]))
    found = [
        Delivery(
            path,
            name,
            rule,
            rule.stock or (rule.set | captured).get("stock"),
            rule.options(captured),
        )
        for rule in sorted(recipe.rules, key=lambda rule: rule.kind != StockFile.kind)
        for name, path in names.items()
        if rule.kind == SURVEY or path.is_dir() == (rule.kind == LOWESTOFT)
        if path.resolve() not in own_files
        if (captured := matched(rule.files, name)) is not None
    ]
    taken = {each.path for each in found}
    surveys = {each.path for each in found if each.rule.kind == SURVEY}
    taken |= {path for path in names.values() if not surveys.isdisjoint(path.parents)}
    for name, path in names.items():
        if not (path.is_dir() or taken & {path, path.parent} or path.resolve() in own_files):
            advice = "No rule takes it. Rename it, or add a rule or a pattern under `skip`."
            journal.add(Step("load", None, name), "unmatched", advice)
    return found


def _contents(inbox: Path, skipped: list[str], journal: StepLog) -> Iterator[tuple[str, Path]]:
    def unreadable(error: OSError) -> None:
        step = Step("load", None, Path(error.filename).relative_to(inbox).as_posix())
        journal.add(step, "failed", f"Cannot read {error.filename}: {error.strerror}.")

    for folder, folders, files in os.walk(inbox, onerror=unreadable, followlinks=True):
        here = Path(folder)
        kept = {}
        for own_name in sorted([*folders, *files]):
            name = (here / own_name).relative_to(inbox).as_posix()
            is_skipped = any(matched(pattern, name) is not None for pattern in skipped)
            if is_skipped or _TEMPORARY_FILE.fullmatch(own_name):
                continue
            try:
                (here / own_name).stat()  # a link may lead nowhere, or a folder forbid entry
                kept[own_name] = name
            except OSError as error:
                unreadable(error)
        above = {each.resolve() for each in (here, *here.parents)}  # a link may lead back up
        folders[:] = [f for f in sorted(folders) if f in kept and (here / f).resolve() not in above]
        yield from ((name, here / own_name) for own_name, name in kept.items())
