"""A file's data cells in long form, and errors that point to a cell's line and column."""

from dataclasses import dataclass

from warehouse.errors import OtolithError, counted, shown
from warehouse.intake.mapping import ColumnMapping, ColumnSource
from warehouse.readers.numbers import STORED_NUMBER, code_key
from warehouse.readers.text import MERGED, MISSING, tidy
from warehouse.store.sql import Connection, column, literal, literals, records


@dataclass(frozen=True, order=True)
class Fault:
    """A problem that stops a load: its first cell, and how many cells have it."""

    line: int
    column: str
    message: str
    cells: int


_PADDING = f" \t\u00a0{STORED_NUMBER}{MERGED}"


def _trimmed(cell: str) -> str:
    return f"trim({cell}, '{_PADDING}')"


def missing_codes(codes: list[str]) -> frozenset[str]:
    """The texts that mean missing in a file: the usual ones, and these."""
    return MISSING | {code_key(tidy(code), numeric) for code in codes for numeric in (False, True)}


class Cells:
    """The view `long`, which has a row of text cells for each row to be stored."""

    def __init__(self, con: Connection, plan: ColumnMapping, missing: list[str]) -> None:
        self.con, self.plan = con, plan
        self.missing = missing_codes(missing)
        con.execute(f"create or replace temp view long as {self._long_form()}")

    def _long_form(self) -> str:
        across = self.plan.across
        if not across:
            return "select *, 0 as source_column from kept"
        names = sorted({name for values in across.values() for name in values})
        rows = (
            [str(at + 1), literal(self.plan.headers[at])]
            + [literal(values.get(name, "")) for name in names]
            for at, values in across.items()
        )
        columns = ["source_column", "across_header", *(f"across_{name}" for name in names)]
        measure = next(
            f for f in self.plan.feeds.values() if f.across and f.field.name not in names
        )
        cell = f"across_{measure.field.name}"
        picks = " ".join(f"when {at + 1} then c{at}" for at in across)
        # In a wide table of landings, an empty cell is a month or a gear with none.
        filled = "true" if measure.field.intake.may_be_blank else self._is_filled(cell)
        return f"""
            select *, case source_column {picks} end as {cell}
            from kept, (values {", ".join(f"({', '.join(row)})" for row in rows)})
                as wide({", ".join(columns)})
            where {filled}"""

    def _is_filled(self, cell: str) -> str:
        return f"lower({_trimmed(cell)}) not in {literals(sorted(self.missing))}"

    def text(self, feed: ColumnSource) -> str:
        """SQL for a field's text. An empty cell is ''."""
        if feed.computed:
            return feed.computed
        if feed.across:
            return f"coalesce(across_{feed.field.name}, '')"
        if feed.joined:
            parts = ", ".join(f"coalesce({_trimmed(f'c{at}')}, '')" for at in feed.positions)
            if feed.tiebreak:
                at, blanks = feed.tiebreak
                filled = " or ".join(self._is_filled(f"c{each}") for each in blanks)
                parts += f", if({filled}, null, {_trimmed(f'c{at}')})"
                return f"concat_ws('-', {parts})"
            # One search for padding costs far less than trimming each part.
            plain = (
                "concat_ws('-', " + ", ".join(f"coalesce(c{at}, '')" for at in feed.positions) + ")"
            )
            return f"if(regexp_matches({plain}, '[{_PADDING}]'), concat_ws('-', {parts}), {plain})"
        return f"coalesce({self._first_filled(feed, [f'c{at}' for at in feed.positions])}, '')"

    def _header(self, feed: ColumnSource) -> str:
        if feed.across:
            return "across_header"
        headers = [literal(self.plan.headers[at]) for at in feed.positions]
        return self._first_filled(feed, headers or [literal(feed.field.name)])

    def _first_filled(self, feed: ColumnSource, results: list[str]) -> str:
        if len(results) < 2:
            return results[0] if results else "null"
        cases = (
            f"when {self._is_filled(f'c{at}')} then {result}"
            for at, result in zip(feed.positions[:-1], results, strict=False)
        )
        return f"case {' '.join(cases)} else {results[-1]} end"

    def spellings(
        self, feed: ColumnSource, where: str = "true", limit: int | None = None
    ) -> list[str]:
        """The distinct texts of a field, in file order. `where` is SQL on the column `cell`."""
        texts = f"from (select {self.text(feed)} as cell, source_line from long) where {where}"
        if limit is not None:
            return column(self.con, f"select cell {texts} limit {limit}")
        return column(
            self.con, f"select cell {texts} group by cell order by min(source_line), cell"
        )

    def fault(self, feed: ColumnSource, reasons: dict[str, str]) -> Fault | None:
        """The first cell whose text is a key of `reasons`, with that reason; None if none is."""
        if not reasons:
            return None
        found = records(
            self.con,
            f"""select source_line, {self._header(feed)} as header, {self.text(feed)} as cell,
                       count(*) over () as cells
                from long where cell in (select unnest(?::varchar[]))
                order by source_line, source_column limit 1""",
            list(reasons),
        )
        if not found:
            return None
        first = found[0]
        value = shown(tidy(first["cell"])) if tidy(first["cell"]) else "an empty cell"
        message = f"{value} {reasons[first['cell']]}"
        return Fault(first["source_line"], first["header"], message, first["cells"])

    def refusal(self, faults: list[Fault]) -> OtolithError:
        """One error for a file's faults: the earliest, and a count of the rest."""
        first, others = min(faults), sum(fault.cells for fault in faults) - 1
        rest = f" The file has {counted(others, 'more such cell')}." if others else ""
        files = {self.plan.headers[at]: label for at, label in self.plan.looked_up.items()}
        origin = f", as looked up in {files[first.column]}" if first.column in files else ""
        return OtolithError(
            f"{self.plan.label}, line {first.line}, column {shown(first.column)}{origin}: "
            f"{first.message}.{rest}"
        )

    def refuse(self, feeds: list[ColumnSource], spelling: str, reason: str) -> OtolithError:
        """An error at the first cell, in any of these fields, that has a spelling."""
        faults = (self.fault(feed, {spelling: reason}) for feed in feeds)
        return self.refusal([fault for fault in faults if fault])
