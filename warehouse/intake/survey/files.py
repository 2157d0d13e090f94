"""Finding a survey's tables among files, folders, zip archives, sheets and sections of a file."""

from contextlib import ExitStack
from dataclasses import dataclass, field
from fnmatch import fnmatchcase
from pathlib import Path, PurePosixPath

import duckdb

from warehouse.errors import OtolithError, listed
from warehouse.intake.batch import working_copy
from warehouse.intake.layout import SurveyTable, TableOptions
from warehouse.intake.staging import header_words, open_table
from warehouse.limits import TABLE
from warehouse.readers.encoding import as_utf8
from warehouse.readers.sections import section_with
from warehouse.readers.source import Source, archived_files, is_hidden


@dataclass(eq=False)
class Part:
    """A file, a file in an archive or a sheet. Each is one load in the ledger."""

    path: Path
    source: Source
    inner: str | None = None  # its name in an archive
    sheet: str | None = None
    notes: list[str] = field(default_factory=list)

    @property
    def name(self) -> str:
        """Its name in the ledger, as in `survey.zip[hauls.csv]`."""
        return self.path.name + "".join(f"[{each}]" for each in (self.inner, self.sheet) if each)

    def is_called(self, pattern: str) -> bool:
        """Whether its file's or its sheet's name matches, in any case and with any ending."""
        names = [PurePosixPath(self.inner or self.path.name).name, *filter(None, [self.sheet])]
        patterns = (pattern.casefold(), f"{pattern.casefold()}.*")
        return any(fnmatchcase(name.casefold(), each) for name in names for each in patterns)

    def note(self, text: str) -> None:
        """Keep a note for the ledger, once however many tables the file holds."""
        if text not in self.notes:
            self.notes.append(text)


def parts_of(paths: list[Path], stack: ExitStack) -> list[Part]:
    """Working copies of these files and of those in these folders, which last as the stack does."""
    parts = []
    for path in dict.fromkeys(file for each in paths for file in _files(each)):
        source = stack.enter_context(working_copy(path, TABLE))
        archived = archived_files(source, TABLE)
        for inner, each in ({None: source} if archived is None else archived).items():
            sheets: list[str | None] = [None]
            if each.form == "workbook":
                from warehouse.readers.workbook import sheet_names

                sheets = [*sheet_names(each.copy, each.label)] or sheets
            parts += [Part(path, each, inner, sheet) for sheet in sheets]
    return parts


def _files(path: Path) -> list[Path]:
    if not path.is_dir():
        return [path]
    return sorted(
        file
        for file in path.rglob("*")
        if file.is_file()
        if not any(is_hidden(name) or name[0] == "~" for name in file.relative_to(path).parts)
    )


def parts_holding(name: str, table: SurveyTable, parts: list[Part]) -> list[Part]:
    """The parts that hold a layout's table. Of its names, the first that any part has is used."""
    found = [part for part in parts if table.sheet in (None, part.sheet)]
    patterns = table.file or ([] if table.header_has or table.sheet else [name])
    if patterns:
        matches = ([part for part in found if part.is_called(each)] for each in patterns)
        found = next(filter(None, matches), [])
    if table.header_has:
        found = [part for part in found if _has_header(part, table)]
    if not found and not table.may_be_absent:
        sought = f"named {' or '.join(patterns)}" if patterns else ""
        sought = sought or f"with {table.header_has or table.sheet!r}"
        raise OtolithError(
            f"The survey's table '{name}' is missing: no file or sheet is found {sought}, among "
            f"{listed(part.name for part in parts) or 'none'}. Give all its files in one command."
        )
    return found


def _has_header(part: Part, table: SurveyTable) -> bool:
    source, words = part.source, header_words(table)
    if source.form == "text":
        if part.is_called("*.pdf"):  # DATRAS packs one with its data
            return False
        path = as_utf8(source.copy, source.label, table.encoding, lambda _: None)
        return section_with(path, words, source.label) is not None

    def count(cells: list[str]) -> int:
        return sum(word.casefold() in cell.casefold() for cell in cells for word in words)

    if source.form == "workbook" and part.sheet is None:
        return False
    with duckdb.connect() as con:
        options = TableOptions(sheet=part.sheet)
        return count(open_table(con, source, count, options, lambda _: None).header) > 0
