"""Staging a survey's tables, with the columns that they look up in others, such as a year."""

from dataclasses import dataclass

from warehouse.errors import OtolithError, listed, shown
from warehouse.intake.fields import Fields
from warehouse.intake.headers import make_plan, recogniser
from warehouse.intake.layout import SurveyTable
from warehouse.intake.mapping import ColumnMapping
from warehouse.intake.staging import OpenTable, Staged, open_table
from warehouse.intake.survey.files import Part
from warehouse.readers.grid import Recogniser
from warehouse.readers.numbers import STORED_NUMBER
from warehouse.readers.text import MERGED, slug, tidy
from warehouse.store.sql import Connection, records


@dataclass(frozen=True)
class Lookup:
    """A table to look columns up in: where it is, and the columns that a row is matched on."""

    parts: list[Part]
    options: SurveyTable
    on: list[str]


class SharedCells:
    """Copies a table of a file once, where several of a layout's tables read it.

    DATRAS's length rows, which may be millions, also give its weights and its counts.
    """

    def __init__(
        self, con: Connection, part: Part, readers: list[tuple[Fields, SurveyTable]]
    ) -> None:
        self.con = con
        fields, table = readers[0]
        self.main = _open(con, part, table, recogniser(fields, table))
        plans = [
            make_plan(*each, self.main.header, _label(part), lambda _: None) for each in readers
        ]
        wanted = sorted({at for plan in plans for at in plan.staged()})
        own = _wanting(_label(part), self.main.header, wanted)
        own.ignored = {at for plan in plans for at in plan.ignored}
        self.part, self.sql = part, self.main.store(own)

    def stage(self, fields: Fields, table: SurveyTable) -> Staged:
        """Make the view `numbered` of the cells, for one of the tables that read them."""
        plan = make_plan(fields, table, self.main.header, _label(self.part), lambda _: None)
        self.con.execute(f"create or replace temp view numbered as {self.sql}")
        return Staged(plan, self.main.delimiter)


def stage_with_lookups(
    con: Connection, part: Part, fields: Fields, table: SurveyTable, lookups: list[Lookup]
) -> Staged:
    """Make the view `numbered` of a table's cells, with those that it looks up to their right."""
    main = _open(con, part, table, recogniser(fields, table))
    headers = [tidy(name) for name in main.header]
    joins = []
    for lookup in lookups:
        opened = [_open(con, each, lookup.options, _counter(lookup.on)) for each in lookup.parts]
        label = listed(each.source.label for each in lookup.parts)
        known = set(map(slug, headers))
        added = [name for name in map(tidy, opened[0].header) if slug(name) not in {*known, ""}]
        so_far = ColumnMapping(part.source.label, list(headers), also_called=table.also_called)
        keys = [so_far.position(name)[0] for name in lookup.on]
        joins.append((lookup, opened, label, keys, dict(enumerate(added, start=len(headers)))))
        headers += added
    # A layout names what it reads of an agency's tables, and leaves out too much for a note.
    note = part.note if not (table.file or table.header_has or table.sheet) else lambda _: None
    plan = make_plan(fields, table, headers, _label(part), note)
    wanted = {*plan.staged(), *(at for join in joins for at in join[3])}
    own = _wanting(plan.label, main.header, [at for at in wanted if at < len(main.header)])
    own.ignored, own.telling_words = plan.ignored, plan.telling_words
    sql = main.store(own)
    for lookup, opened, label, keys, added_at in joins:
        columns = {at: name for at, name in added_at.items() if at in wanted}
        plan.looked_up.update(dict.fromkeys(columns, label))
        found = _looked_up(con, lookup, opened, columns)
        matches = " and ".join(f"{_key(f'c{at}')} = key{n}" for n, at in enumerate(keys))
        picked = "".join(f", c{at}" for at in columns)
        sql = f"select own.*{picked} from ({sql}) as own left join ({found}) on {matches}"
    con.execute(f"create or replace temp view numbered as {sql}")
    return Staged(plan, main.delimiter, main.features)


def _label(part: Part) -> str:
    return part.source.label + (f"[{part.sheet}]" if part.sheet else "")


def _open(con: Connection, part: Part, table: SurveyTable, recognise: Recogniser) -> OpenTable:
    def note(text: str) -> None:
        if not (table.header_has and text.startswith("skipped the text above")):
            part.note(text)

    options = table.model_copy(update={"sheet": part.sheet})
    return open_table(con, part.source, recognise, options, note)


def _counter(names: list[str]) -> Recogniser:
    return lambda cells: len(set(map(slug, names)).intersection(map(slug, cells)))


def _wanting(label: str, header: list[str], positions: list[int]) -> ColumnMapping:
    """A mapping that stages these columns, and looks at no other."""
    everything = set(range(len(header)))
    return ColumnMapping(label, header, keep={at: [] for at in positions}, ignored=everything)


def _key(cell: str) -> str:
    """SQL for a cell as a key: without padding, in lower case, and with 41.0 as 41."""
    return f"regexp_replace(lower(trim({cell}, ' \t{STORED_NUMBER}{MERGED}')), '\\.0$', '')"


def _looked_up(
    con: Connection, lookup: Lookup, opened: list[OpenTable], columns: dict[int, str]
) -> str:
    """SQL for a lookup table's rows, one for each key. Rows that disagree are refused."""
    selects = []
    for number, (part, table) in enumerate(zip(lookup.parts, opened, strict=True)):
        header = [tidy(name) for name in table.header]
        theirs = ColumnMapping(_label(part), header, also_called=lookup.options.also_called)
        keys = [theirs.position(name)[0] for name in lookup.on]
        values = {at: theirs.position(name)[0] for at, name in columns.items()}
        cells = table.store(_wanting(theirs.label, header, [*keys, *values.values()]))
        picked = [f"{_key(f'own.c{at}')} as key{n}" for n, at in enumerate(keys)]
        picked += [f"own.c{at} as c{ours}" for ours, at in values.items()]
        selects.append(
            f"select {', '.join(picked)}, ({number}, source_line) as place from ({cells}) as own"
        )
    key = ", ".join(f"key{n}" for n in range(len(lookup.on)))
    rows = f"""select * exclude (place), min(place) as place from ({" union all ".join(selects)})
               where key0 != '' group by all"""
    clashes = f"""select max(place) as place, concat_ws(', ', {key}) as key from ({rows})
                  group by {key} having count(*) > 1 order by place limit 1"""
    for clash in records(con, clashes):
        number, line = clash["place"]
        raise OtolithError(
            f"{_label(lookup.parts[number])}, line {line}: {listed(lookup.on)} "
            f"{shown(clash['key'])} stands on an earlier line too, with other values. Keep one."
        )
    return rows
