"""Converting a file's text cells to typed values, in the view `typed`.

DuckDB casts the plain numbers. Every other spelling is read once, in Python, however many
cells have it, and joined back as a lookup table.
"""

import json
import re
from typing import Any

from warehouse.errors import OtolithError, listed, shown
from warehouse.intake.cells import Cells, Fault
from warehouse.intake.conventions import TYPED_POINT, date_order, decimal_mark, note_short_years
from warehouse.intake.fields import Fields
from warehouse.intake.layout import TableOptions
from warehouse.intake.mapping import ColumnSource
from warehouse.intake.staging import Staged
from warehouse.intake.values import BadCellError, ValueReader
from warehouse.readers.dates import hour_utc, is_month_alone
from warehouse.readers.grid import Note
from warehouse.readers.numbers import LARGEST, code_key, read_age, read_number
from warehouse.readers.text import MERGED, tidy
from warehouse.store.sql import Connection, literal, literals, records
from warehouse.tables.base import table_of
from warehouse.tables.raw import RowRule


class Parser:
    """Converts the text cells of one staged file to the table's types and units."""

    def __init__(
        self, cells: Cells, staged: Staged, fields: Fields, reader: ValueReader, note: Note
    ) -> None:
        self.con: Connection = cells.con
        self.cells, self.staged, self.fields = cells, staged, fields
        self.reader, self.note = reader, note
        self.feeds = staged.plan.feeds
        self.joins: list[str] = []
        self.faults: list[Fault] = []

    def parse(self, layout: TableOptions) -> list[str]:
        """Make the view `typed`, or refuse the file. Returns the table's columns that it has."""
        in_file = [feed for feed in self.feeds.values() if feed.positions or feed.across]
        spellings = {feed.field.name: self._spellings(feed) for feed in in_file}
        self._settle_conventions(layout, spellings)
        values = {}
        for name, field in self.fields.by_name.items():
            feed = self.feeds.get(name, ColumnSource(field))
            stand_in = self._option_sql(feed)
            value = self._cell_sql(feed, spellings[name]) if name in spellings else stand_in
            values[name] = self._converted(feed, value)
        if "plus_group" in table_of(self.fields.table).columns:
            by_sign = self._plus_group_sql(spellings.get("age", []))
            values["plus_group"] = f"{values.get('plus_group', 'false')} or {by_sign}"
        if "hour_utc" in table_of(self.fields.table).columns:
            values["hour_utc"] = self._hour_sql(spellings.get("date", []))
        if self.faults:
            raise self.cells.refusal(self.faults)
        rules = [*self.fields.table.row_rules, *self._apply_date(values)]
        self._unknown_days(values, spellings.get("date", []))
        columns = ", ".join(f'{sql} as "{name}"' for name, sql in values.items())
        self.con.execute(
            f"""create or replace temp view typed as
                select source_line, source_column, {columns} from long {" ".join(self.joins)}"""
        )
        for rule in rules:
            self._enforce(rule)
        if self.reader.coded_missing:
            self.note(
                f"read the codes for missing in {listed(sorted(self.reader.coded_missing), 20)}"
            )
        if self.reader.respelt:
            pairs = (f"{shown(a)} as {shown(b)}" for a, b in self.reader.respelt.items())
            self.note(f"kept one spelling of each code, reading {listed(pairs)}")
        unstored = {field.name for field in self.fields.by_name.values() if not field.stored}
        return [name for name in values if name not in unstored]

    def _spellings(self, feed: ColumnSource) -> list[str]:
        """A field's distinct texts; for a number, only those that a SQL cast might misread."""
        if feed.field.sql_type != "double" or feed.constant is not None:
            return self.cells.spellings(feed)
        number = "try_cast(cell as double)"
        odd = [f"not coalesce(abs({number}) < {LARGEST}, false)", "contains(cell, '_')"]
        odd.append(f"starts_with(cell, '{MERGED}')")
        codes = (read_number(code, ".") for code in (*self.cells.missing, *feed.codes))
        odd += [f"{number} = {code}" for code in codes if code is not None]
        if self.reader.decimal == ",":
            odd.append(TYPED_POINT)
        return self.cells.spellings(feed, " or ".join(odd))

    def _settle_conventions(self, layout: TableOptions, spellings: dict[str, list[str]]) -> None:
        amounts = {n: s for n, s in spellings.items() if self.feeds[n].field.sql_type == "double"}
        self.reader.decimal = layout.decimal or decimal_mark(
            self.cells, self.staged, amounts, self.note
        )
        if self.reader.decimal == ",":
            spellings.update({name: self._spellings(self.feeds[name]) for name in amounts})
        self.reader.order = layout.date_order
        if "date" in spellings:
            if layout.date_order is None:
                feed = self.feeds["date"]
                self.reader.order = date_order(self.cells, feed, spellings["date"], self.note)
            note_short_years(spellings["date"], self.note)

    def _is_required(self, feed: ColumnSource) -> bool:
        if feed.field.name == "date" and "year" not in self.feeds:
            return True
        rules = feed.field.intake
        has_stand_in = any(name in self.feeds for name in rules.unless)
        return rules.required and not rules.may_be_blank and not has_stand_in

    def _option_sql(self, feed: ColumnSource) -> str:
        """SQL for what an option or a default gives a field; an error if that is no value."""
        given = feed.constant if feed.constant is not None else feed.fill
        text = feed.field.intake.default if given is None else given
        if text is None:
            return f"null::{feed.field.sql_type}"
        try:
            return f"{literal(str(self.reader.read_option(feed, text)))}::{feed.field.sql_type}"
        except BadCellError as error:
            flag = "--fill" if feed.constant is None else "--set"
            raise OtolithError(f"{flag} {feed.field.name}: {shown(text)} {error}.") from None

    def _cell_sql(self, feed: ColumnSource, spellings: list[str]) -> str:
        sql_type, text = feed.field.sql_type, self.cells.text(feed)
        lookup, reasons, unreadable = {}, {}, ""
        suffix = ".0" if sql_type == "varchar" and self._all_floats(spellings) else ""
        for spelling in spellings:
            try:
                cell = spelling.removesuffix(suffix)
                value = self.reader.read(feed, cell, required=self._is_required(feed))
            except BadCellError as error:
                if not feed.is_incidental:
                    reasons[spelling] = str(error)
                    continue
                value, unreadable = None, unreadable or spelling
            if value is None:
                cast_agrees = spelling == "" and sql_type != "varchar"
            else:
                cast_agrees = spelling == str(value)
            if not cast_agrees:
                lookup[spelling] = value
        if fault := self.cells.fault(feed, reasons):
            self.faults.append(fault)
        if unreadable:
            self.note(f"took cells such as {shown(unreadable)} to give no {feed.field.name}")
        plain = f"try_cast({text} as {sql_type})"
        if not lookup:
            return plain
        table = self._join(feed.field.name, text, lookup, sql_type)
        return f"case when {table}.spelling is null then {plain} else {table}.value end"

    def _all_floats(self, spellings: list[str]) -> bool:
        """Whether codes are all written as 41.0, as pandas writes a column with gaps."""
        filled = (
            text for text in map(tidy, spellings) if text.casefold() not in self.cells.missing
        )
        return all(re.fullmatch(r"\d+\.0", text) for text in filled)

    def _join(self, name: str, text: str, lookup: dict[str, Any], sql_type: str) -> str:
        table = f"spellings_{name}"
        shape = literal(json.dumps([{"spelling": "varchar", "value": sql_type}]))
        self.con.execute(
            f"""create or replace temp table {table} as
                select unnest(from_json(?, {shape}), recursive := true)""",
            [json.dumps([{"spelling": key, "value": value} for key, value in lookup.items()])],
        )
        self.joins.append(f"left join {table} on {table}.spelling = {text}")
        return table

    def _converted(self, feed: ColumnSource, value: str) -> str:
        """SQL that converts a value to the unit that the table stores."""
        if feed.scale is not None:
            value = _rounded_sql(f"{value} * {self._scale_sql(feed, value, *feed.scale)}")
        if feed.factor.numerator != 1:
            value = _rounded_sql(f"{value} * {feed.factor.numerator}")
        return value if feed.factor.denominator == 1 else f"{value} / {feed.factor.denominator}"

    def _scale_sql(self, feed: ColumnSource, value: str, at: int, factors: dict[str, float]) -> str:
        codes = ColumnSource(feed.field, [at])
        known = {}
        for spelling in self.cells.spellings(codes):
            if factor := factors.get(code_key(tidy(spelling)), factors.get("*")):
                known[spelling] = factor
        table = self._join(f"{feed.field.name}_scale", self.cells.text(codes), known, "double")
        unknown = records(
            self.con,
            f"""select distinct {self.cells.text(codes)} as code from long {" ".join(self.joins)}
                where {table}.value is null and {value} is not null""",
        )
        reason = f"has no factor for {feed.field.name}. Add it to the layout's scale"
        if fault := self.cells.fault(codes, {row["code"]: reason for row in unknown}):
            self.faults.append(fault)
        return f"{table}.value"

    def _plus_group_sql(self, spellings: list[str]) -> str:
        feed = self.feeds.get("age")
        if feed is None:
            return "false"
        if not spellings:
            return str(_is_plus(feed, feed.constant or feed.fill or ""))
        plus = [spelling for spelling in spellings if _is_plus(feed, spelling)]
        return f"{self.cells.text(feed)} in {literals(plus)}"

    def _hour_sql(self, spellings: list[str]) -> str:
        """SQL for the hour in UTC, where the dates include a time of day."""
        hours = {spelling: hour_utc(tidy(spelling)) for spelling in spellings}
        table = self._join("hour", self.cells.text(self.feeds["date"]), hours, "double")
        return f"{table}.value"

    def _apply_date(self, values: dict[str, str]) -> list[RowRule]:
        """Let the date give the year and month; where a column gives one too, they must agree."""
        rules = []
        for part in ("year", "month"):
            if "date" in self.feeds and part in values:
                if part in self.feeds:
                    remedy = f"it is not the {part} of the date. Correct one, or --ignore one"
                    rules.append(RowRule(f'"{part}" != {part}(date)', part, remedy))
                values[part] = f"coalesce({values[part]}, {part}({values['date']}))::integer"
        return rules

    def _unknown_days(self, values: dict[str, str], spellings: list[str]) -> None:
        """Store a date with no day as null where the day matters; else note its use as the 1st."""
        field = self.fields.by_name["date"]
        months = [each for each in spellings if field.stored and is_month_alone(tidy(each))]
        if months and field.intake.needs_day:
            is_month = f"{self.cells.text(self.feeds['date'])} in {literals(months)}"
            values["date"] = f"if({is_month}, null, {values['date']})"
        elif months:
            self.note(f"read dates with no day, such as {shown(months[0])}, as the month's first")

    def _enforce(self, rule: RowRule) -> None:
        faulty = records(
            self.con,
            f"""select source_line, "{rule.column}"::varchar as value, count(*) over () as cells
                from typed where {rule.fault} order by source_line limit 1""",
        )
        for row in faulty:
            feed = self.feeds.get(rule.column)
            header = (
                self.staged.plan.headers[feed.positions[0]] if feed and feed.positions else None
            )
            value = "an empty cell" if row["value"] is None else shown(row["value"])
            message = f"{value} is refused: {rule.remedy}"
            fault = Fault(row["source_line"], header or rule.column, message, row["cells"])
            raise self.cells.refusal([fault])


def _is_plus(feed: ColumnSource, spelling: str) -> bool:
    text = tidy(spelling)
    age = read_age(feed.codes.get(code_key(text, numeric=True), text))
    return age is not None and age[1]


def _rounded_sql(product: str) -> str:
    """Round off binary noise, so that 0.315 m is 315 mm and stays in its length class."""
    return (
        f"(case when abs({product}) between 1 and 1e6 then round({product}, 9) else {product} end)"
    )
