"""Storing a survey's tables, with each catch, length and echo tied to its haul or interval."""

import hashlib
import logging
from contextlib import ExitStack
from pathlib import Path

from warehouse.errors import OtolithError, listed, shown
from warehouse.intake.batch import Batch, Entry, Outcome
from warehouse.intake.cells import missing_codes
from warehouse.intake.fields import Fields
from warehouse.intake.layout import Layout, SurveyTable
from warehouse.intake.staging import Staged
from warehouse.intake.survey.files import Part, parts_holding, parts_of
from warehouse.intake.survey.linking import Linker
from warehouse.intake.survey.lookups import Lookup, SharedCells, stage_with_lookups
from warehouse.intake.survey.tables import id_column, tables_in, target_of
from warehouse.intake.table_file import (
    LONG_LOAD_BYTES,
    known_codes,
    store_outlines,
    store_rows,
    type_rows,
)
from warehouse.intake.values import ValueReader
from warehouse.readers.text import slug
from warehouse.settings.stock import WHOLE_STOCK, loaded_stocks
from warehouse.store.ledger import SURVEY
from warehouse.store.sql import Connection
from warehouse.tables import SURVEY_TABLES
from warehouse.tables.shared_surveys import Effort, Haul, SurveyRow

log = logging.getLogger("otolith")

_NEEDS = {"hauls": ("catches", "lengths"), "intervals": ("backscatter",)}


def add_survey(batch: Batch, paths: list[Path], layout: Layout) -> list[tuple[Path, Outcome]]:
    """Load a survey's files as one: a load for each, which all count or are replaced together."""
    tables = tables_in(layout)
    with ExitStack() as stack:
        given = parts_of(paths, stack)
        holding = {name: parts_holding(name, table, given) for name, table in tables.items()}
        parts = [part for part in given if any(part in each for each in holding.values())]
        _check_files(paths, given, parts, tables, holding)
        # With this, a file counts as loaded before only if all the others are the same too.
        hashes = sorted(part.source.sha256 for part in parts)
        options = layout.content() | {"files": hashlib.sha256("".join(hashes).encode()).hexdigest()}
        entries = [
            Entry(SURVEY, None, part.path, part.source.sha256, options, part.name) for part in parts
        ]
        if earlier := batch.unchanged_together(entries):
            return [(part.path, outcome) for part, outcome in zip(parts, earlier, strict=True)]
        load_ids = {part: load_id for load_id, part in enumerate(parts, start=batch.next_id())}
        survey = _SurveyLoad(batch.con, layout, tables, holding, load_ids)
        counts = survey.store()
        if batch.mode == "append":
            survey.linker.refuse_appending_again()
    outcomes = batch.record_together(
        [(entry, counts[part], part.notes) for entry, part in zip(entries, parts, strict=True)]
    )
    return [(part.path, outcome) for part, outcome in zip(parts, outcomes, strict=True)]


def _check_files(
    paths: list[Path],
    given: list[Part],
    parts: list[Part],
    tables: dict[str, SurveyTable],
    holding: dict[str, list[Part]],
) -> None:
    found = {tables[name].gives or name for name in tables if holding[name]}
    where = listed(paths, most=3)
    if found.isdisjoint(_NEEDS):
        raise OtolithError(
            f"{where} has no table of hauls or intervals. Name a layout with --layout, or name "
            f"the files or sheets after their tables: {listed(SURVEY_TABLES)}."
        )
    for effort, results in _NEEDS.items():
        if effort in found and found.isdisjoint(results):
            raise OtolithError(
                f"{where} has {effort} and no {' or '.join(results)}, so all would be zeros. "
                "Give all the survey's files in one command."
            )
    for name, target in SURVEY_TABLES.items():
        if name in found and target.belongs_to and target.belongs_to.kind not in found:
            raise OtolithError(f"{where} has {name} and no {target.belongs_to.kind}. Give both.")
    for path in (path for path in paths if not path.is_dir()):
        if not any(part.path == path for part in parts):
            raise OtolithError(f"{path} holds none of the layout's tables: {listed(tables)}.")
    if others := [part.name for part in given if part not in parts]:
        log.warning("%s: passed over %s.", where, listed(others))


def _reading(table: SurveyTable) -> tuple[object, ...]:
    """The options that decide which cells of a file a table has."""
    return (table.header_has, table.header_line, table.encoding, table.delimiter, table.short_rows)


class _SurveyLoad:
    """Types and stores each table in turn, the hauls and intervals first."""

    def __init__(
        self,
        con: Connection,
        layout: Layout,
        tables: dict[str, SurveyTable],
        holding: dict[str, list[Part]],
        load_ids: dict[Part, int],
    ) -> None:
        self.con, self.layout, self.tables = con, layout, tables
        self.holding, self.load_ids = holding, load_ids
        self.linker = Linker(con, min(load_ids.values()), layout.skip_unmatched)
        self.codes = known_codes(con, None, Fields(Haul))
        named = (name for stock in loaded_stocks(con).values() for name in stock.components)
        self.components = list(dict.fromkeys([*named, WHOLE_STOCK]))
        self.headers_seen: set[str] = set()
        self.effort_headers: set[str] = set()
        self.shared: dict[tuple[Part, tuple[object, ...]], SharedCells] = {}

    def store(self) -> dict[Part, int]:
        """Store every table. Returns the number of rows that came from each part."""
        counts = dict.fromkeys(self.load_ids, 0)
        for target in SURVEY_TABLES.values():
            for name, table in self.tables.items():
                for part in self.holding[name] if target_of(name, table) is target else ():
                    counts[part] += self._store_table(part, table, target)
            if issubclass(target, Effort):
                self.linker.refuse_repeats(target, {v: k.name for k, v in self.load_ids.items()})
        filtered = ([name] for name in (*self.layout.keep, *self.layout.drop))
        for names in (*filtered, *self.layout.columns.values()):
            if {*self.headers_seen, *self.layout.optional}.isdisjoint(names):
                raise OtolithError(
                    f"No table of the survey has a column {listed(map(shown, names))}."
                )
        efforts = (self.holding[n] for n, t in self.tables.items() if (t.gives or n) in _NEEDS)
        next(filter(None, efforts))[0].notes += self.linker.summary()
        return counts

    def _store_table(self, part: Part, table: SurveyTable, target: type[SurveyRow]) -> int:
        is_large = part.source.copy.stat().st_size >= LONG_LOAD_BYTES
        if is_large:
            log.info("%s: reading its %s", part.source.label, target.kind)
        fields = Fields(target)
        staged = self._stage(part, table, fields)
        names = (*table.optional, *self.layout.keep, *self.layout.drop)
        self.headers_seen.update(name for name in names if staged.plan.find(name) is not None)
        if issubclass(target, Effort):
            self._mark_catch_columns(part, table, staged)
            self.effort_headers.update(slug(staged.plan.headers[at]) for at in staged.plan.used())
        else:  # it may repeat a column of its hauls, where that was read
            for position, header in enumerate(staged.plan.headers):
                if slug(header) in self.effort_headers and target.belongs_to:
                    staged.plan.suspects.pop(position, None)

        def note(text: str) -> None:
            # What a layout says to do is no news; what an option of this load did is.
            is_routine = text.startswith(("read the codes for", "every row has")) or (
                text.startswith("skipped") and any(text.count(f" {name}") for name in own_filters)
            )
            if not is_routine:
                part.note(f"in its {target.kind}, {text}")

        own_filters = {
            staged.plan.headers[at]
            for name in {*table.keep, *table.drop} - {*self.layout.keep, *self.layout.drop}
            if (at := staged.plan.find(name)) is not None
        }
        reader = ValueReader(missing_codes(table.missing), self.codes, self.components)
        type_rows(self.con, staged, fields, table, reader, note, table.distinct)
        rows = self.linker.rows_of(target, staged, table, note)
        count = store_rows(self.con, target, rows, self.load_ids[part], None, is_large)
        store_outlines(self.con, staged, target, self.load_ids[part])
        return count

    def _stage(self, part: Part, table: SurveyTable, fields: Fields) -> Staged:
        readers = [
            (Fields(target), other)
            for name, other in self.tables.items()
            if (target := target_of(name, other)) and target.belongs_to and not other.lookup
            if part in self.holding[name] and _reading(other) == _reading(table)
        ]
        if len(readers) > 1 and any(other is table for _, other in readers):
            key = (part, _reading(table))
            if key not in self.shared:
                self.shared[key] = SharedCells(self.con, part, readers)
            return self.shared[key].stage(fields, table)
        lookups = [
            Lookup(self.holding[name], self.tables[name], on)
            for name, on in table.lookup.items()
            if self.holding[name]
        ]
        return stage_with_lookups(self.con, part, fields, table, lookups)

    def _mark_catch_columns(self, part: Part, effort: SurveyTable, staged: Staged) -> None:
        """In a file of hauls and catches together, a filter on a catch must not lose its haul."""
        positions = map(staged.plan.find, (*self.layout.keep, *self.layout.drop))
        given = {staged.plan.headers[at] for at in positions if at is not None}
        for name, table in self.tables.items():
            target = target_of(name, table)
            if target is None or not target.belongs_to or part not in self.holding[name]:
                continue
            if table.header_has != effort.header_has:
                continue  # another section of the file
            own = (
                n
                for ours, names in table.columns.items()
                if ours not in (id_column(target), "effort")
                for n in names
            )
            read = {*Fields(target).by_header, *map(slug, own)}
            for at in {*staged.plan.keep, *staged.plan.drop} - set(staged.plan.fed()):
                if slug(staged.plan.headers[at]) in read:
                    staged.plan.suspects[at] = "catch"
                elif staged.plan.headers[at] in given:
                    staged.plan.suspects.setdefault(at, "haul or catch")
