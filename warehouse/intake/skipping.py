"""Leaving out the rows that are no data: filtered rows, totals, blanks and repeated headers."""

from warehouse.errors import OtolithError, counted, listed, shown, spans
from warehouse.intake.filters import chooses_catches, leave_zeros, row_filters
from warehouse.intake.mapping import ColumnMapping, ColumnSource
from warehouse.readers.grid import Note
from warehouse.readers.numbers import OTHER, code_key, read_number
from warehouse.readers.text import MISSING, is_total, slug, tidy
from warehouse.store.sql import Connection, column, literal, literals, records, scalar
from warehouse.tables.raw import RawRow


def skip_rows(
    con: Connection,
    plan: ColumnMapping,
    note: Note,
    table: type[RawRow] = RawRow,
    missing: frozenset[str] = MISSING,
) -> None:
    """Create the view `kept` of the data rows, with a note on each sort of row skipped."""
    kept = ["true"]

    def leave_out(condition: str, what: str) -> None:
        lines = f"select source_line from numbered where {' and '.join(kept)} and ({condition})"
        if count := scalar(con, f"select count(*) from ({lines})"):
            where = f" (line {spans(column(con, lines))})" if count <= 1000 else ""
            note(f"skipped {counted(count, 'row')} {what}{where}")
            kept.append(f"not coalesce({condition}, false)")
            _keep(con, kept)

    _keep(con, kept)
    filters = row_filters(con, plan, missing)
    of_catches = [one for one in filters if chooses_catches(con, plan, table, one)]
    for one in (one for one in filters if one not in of_catches):
        leave_out(one.unwanted, one.what)
    blank = (f"coalesce(c{at}, '') ~ '\\s*'" for at in plan.used())
    repeat = (f"trim(c{at}) = {literal(plan.headers[at])}" for at in plan.used())
    labels = _label_spellings(con, plan)
    if all(any(not tidy(cell) for cell in cells) for cells in labels.values()):
        leave_out(" and ".join(blank), "with nothing in the columns read")
    if all(plan.headers[at] in map(tidy, cells) for at, cells in labels.items()):
        leave_out(" and ".join(repeat), "repeating the header")
    if totals := _totals_sql(con, plan, labels):
        _refuse_lone_totals(con, plan, totals)
        leave_out(totals, "of totals")
    if of_catches:
        leave_zeros(con, plan, table, of_catches, note)
    for at in (at for at, wanted in plan.keep.items() if not wanted):
        _require_one_value(con, plan, at, note)
    for at, name in plan.strays.items():
        if any(read_number(tidy(cell), mark) for cell in _spellings(con, at) for mark in OTHER):
            raise plan.stray_header(at, name)


def _require_one_value(con: Connection, plan: ColumnMapping, at: int, note: Note) -> None:
    """Refuse a file with several values, such as species, in a column filtered by no value."""
    header, values = plan.headers[at], sorted(set(map(tidy, _spellings(con, at))))
    if plan.suspects.get(at) != "species":
        values = [value for value in values if value.casefold() not in MISSING] or values
    if len(values) > 1:
        raise OtolithError(
            f"{plan.label}: the column {shown(header)} holds several values "
            f"({listed(map(shown, values))}). Choose the stock's with --keep {header}=VALUE."
        )
    if values:
        note(f"every row has {header} {shown(values[0])}")


def _keep(con: Connection, conditions: list[str]) -> None:
    con.execute(
        f"create or replace temp view kept as from numbered where {' and '.join(conditions)}"
    )


def _spellings(con: Connection, at: int) -> list[str]:
    return [cell or "" for cell in column(con, f"select distinct c{at} from kept")]


def _label_spellings(con: Connection, plan: ColumnMapping) -> dict[int, list[str]]:
    labels = (feed for feed in plan.feeds.values() if feed.field.sql_type != "double")
    return {at: _spellings(con, at) for feed in labels for at in feed.positions}


def _is_data_label(feed: ColumnSource, cell: str) -> bool:
    """Whether a label with the word "total" is data, as in a total length or `total eggs`."""
    if feed.field.name == "quantity":
        return slug(cell) not in ("total", "totals", "totaux")
    return slug(cell) in (feed.field.intake.choices or ()) or code_key(tidy(cell)) in feed.codes


def _totals_sql(con: Connection, plan: ColumnMapping, labels: dict[int, list[str]]) -> str:
    """The SQL condition that selects rows of totals; empty if the file has none."""
    conditions, empty_labels = [], ["false"]
    for feed in plan.feeds.values():
        for at in labels.keys() & feed.positions:
            sums = [
                cell for cell in labels[at] if is_total(cell) and not _is_data_label(feed, cell)
            ]
            if sums:
                conditions.append(f"c{at} in {literals(sums)}")
            if feed.field.intake.required or feed.field.name == "date":
                empty_labels.append(f"coalesce(trim(c{at}), '') = ''")
    plainly_total = " or ".join([*conditions, *empty_labels])
    flagged, rows = con.execute("select count(total_in), count(*) from kept").fetchall()[0]
    if 0 < flagged < rows:
        doubtful = records(
            con,
            f"""select source_line, total_in from kept
                where total_in is not null and not coalesce({plainly_total}, false)
                order by source_line limit 1""",
        )
        if doubtful:
            header = plan.headers[doubtful[0]["total_in"]]
            raise OtolithError(
                f"{plan.label}, line {doubtful[0]['source_line']}, column {shown(header)}: the "
                f"row says 'Total'. If such rows are sums, add --drop {shown(header + '=Total')}; "
                f"if they are data, add --ignore {shown(header)}."
            )
        conditions.append("total_in is not null")
    return " or ".join(conditions)


def _refuse_lone_totals(con: Connection, plan: ColumnMapping, totals: str) -> None:
    """Refuse a year that has only a row of totals, since skipping it would lose the year."""
    feed = plan.feeds.get("year")
    if feed is None or len(feed.positions) != 1:
        return
    years = records(
        con,
        f"""select trim(c{feed.positions[0]}) as year, min(source_line) as line from kept
            group by all having bool_and(coalesce({totals}, false)) order by line""",
    )
    for lone in years:
        if read_number(lone["year"] or "", ".") is not None:
            raise OtolithError(
                f"{plan.label}, line {lone['line']}: {lone['year']} has only a row of totals. "
                "If that is the year's data, write another label in place of 'Total'; if not, "
                "remove the row."
            )
