"""Choosing a file's rows with --keep and --drop, without losing a haul or a mile that was empty."""

from dataclasses import dataclass

from warehouse.errors import OtolithError, counted, listed, shown
from warehouse.intake.mapping import ColumnMapping
from warehouse.readers.grid import Note
from warehouse.readers.numbers import code_key
from warehouse.readers.text import MISSING, tidy
from warehouse.store.sql import Connection, column, literal, literals, scalar
from warehouse.tables.raw import RawRow


@dataclass(frozen=True)
class Filter:
    """The rows that one --keep or --drop leaves out, as SQL on a file's cells."""

    at: int
    unwanted: str
    what: str


def has_value_sql(con: Connection, at: int, values: list[str], missing: frozenset[str]) -> str:
    """SQL for whether a column holds one of these values. An empty one matches missing cells."""

    def folded(cell: str) -> str:
        key = code_key(tidy(cell))
        return "" if key in missing or code_key(tidy(cell), numeric=True) in missing else key

    wanted = set(map(folded, values))
    cells = column(con, f"select distinct coalesce(c{at}, '') from numbered")
    return (
        f"(coalesce(c{at}, '') in {literals([cell for cell in cells if folded(cell) in wanted])})"
    )


def choose_species(con: Connection, plan: ColumnMapping, codes: list[str]) -> None:
    """Keep the rows of the stock's species, if the file names species and no option chose any."""
    columns = [at for at, what in plan.suspects.items() if what == "species"]
    if not codes or any(plan.keep.get(at) for at in columns):
        return
    found: list[str] = []
    for at in columns:
        cells = {tidy(cell) for cell in column(con, f"select distinct c{at} from numbered") if cell}
        if not set(map(code_key, codes)).isdisjoint(map(code_key, cells)):
            plan.keep[at], plan.species_kept = codes, codes
            return
        found = found or sorted(cell for cell in cells if cell.casefold() not in MISSING)
    if found:
        header = plan.headers[columns[0]]
        raise OtolithError(
            f"{plan.label}: the column {shown(header)} holds {listed(map(shown, found))}, and the "
            f"stock's species are {listed(codes)}. Add its code to `species` in the stock file, "
            f"or choose it with --keep {header}=VALUE."
        )


def row_filters(con: Connection, plan: ColumnMapping, missing: frozenset[str]) -> list[Filter]:
    """The file's filters. One on a species takes the rows of its other codes too."""
    filters = []
    coded = plan.roles.get("species", [])  # the accepted codes first
    for at, wanted in plan.keep.items():
        if not wanted:
            continue
        chosen = has_value_sql(con, at, wanted, MISSING)
        if len(coded) > 1 and at in coded:
            accepted = coded[0]
            chosen = " or ".join(has_value_sql(con, each, wanted, MISSING) for each in coded)
            codes = column(con, f"select distinct c{accepted} from numbered where {chosen}")
            known = [code for code in codes if code and code_key(tidy(code)) not in missing]
            chosen = f"({chosen} or {has_value_sql(con, accepted, known, MISSING)})"
        filters.append(Filter(at, f"not {chosen}", f"with another {plan.headers[at]}"))
    for at, unwanted in plan.drop.items():
        condition = has_value_sql(con, at, unwanted, MISSING)
        filters.append(Filter(at, condition, f"by their {plan.headers[at]}"))
    return filters


def _effort_key(plan: ColumnMapping, table: type[RawRow]) -> str | None:
    """SQL for the cells that name a row's haul or interval; None if no column does."""
    if "transect" in table.effort_key and not plan.fed(("interval_id", "start_m")):
        return None
    positions = plan.fed((*table.effort_key, "date"))
    return ", ".join(f"trim(c{at})" for at in positions) or None


def chooses_catches(con: Connection, plan: ColumnMapping, table: type[RawRow], one: Filter) -> bool:
    """Whether a filter chooses among what was found, and not among the hauls or intervals.

    One that would lose some of those, and that cannot be told to mean it, is refused.
    """
    if not table.effort_key:
        return False
    role, header, key = plan.suspects.get(one.at), plan.headers[one.at], _effort_key(plan, table)
    if role in ("species", "catch") or one.at in plan.fed(["layer"]):
        return True
    is_amount = one.at in plan.fed(table.nothing_found)
    if not is_amount and (role or key is None or one.at in plan.fed()):
        return False
    units = f"""select bool_and({one.unwanted}) as lost, bool_or({one.unwanted}) as touched
                from numbered group by {key or "source_line"}"""
    counts = f"select count(*) filter (lost), count(*) filter (touched and not lost) from ({units})"
    [(lost, split)] = con.execute(counts).fetchall()
    if lost and is_amount:
        raise OtolithError(
            f"{plan.label}: the filter on {shown(header)} would leave out {lost:,} of the hauls or "
            "intervals, and those that found nothing count in an index. Load them all. If an "
            "empty cell is a zero, add --fill COLUMN=0; if a code means no data, add --missing."
        )
    if lost and split:
        raise OtolithError(
            f"{plan.label}: the filter on {shown(header)} would leave out some rows of "
            f"{split:,} hauls or intervals, and all those of {lost:,}. If it chooses what was "
            f"found, add --map species={header}, and they count as zeros. If it chooses whole "
            f"hauls or intervals, add --map effort={header}."
        )
    return False


def leave_zeros(
    con: Connection, plan: ColumnMapping, table: type[RawRow], filters: list[Filter], note: Note
) -> None:
    """Filter the view `kept`. A haul or interval that loses every row keeps one, as a zero."""
    unwanted = " or ".join(f"coalesce({one.unwanted}, false)" for one in filters)
    header, key = plan.headers[filters[0].at], _effort_key(plan, table)
    lost, rows = con.execute(f"select count(*) filter ({unwanted}), count(*) from kept").fetchall()[
        0
    ]
    if not lost:
        return
    if lost == rows:
        raise OtolithError(f"{plan.label} has no row with that {header}.")
    if key is None:
        raise OtolithError(
            f"{plan.label}: choosing rows by {shown(header)} would lose the miles that have none "
            "of it. Name the column that tells intervals apart, with --map interval_id=THEIRS."
        )
    zeros = [
        f"if({unwanted}, {literal(text)}, c{at}) as c{at}"
        for name, text in table.nothing_found.items()
        for at in (plan.feeds[name].positions if name in plan.feeds else ())
    ]
    con.execute(
        f"""create or replace temp table chosen as
            select * {f"replace ({', '.join(zeros)})" if zeros else ""}, {unwanted} as is_zero
            from kept qualify not is_zero
                or row_number() over (partition by {key} order by is_zero, source_line) = 1"""
    )
    con.execute("create or replace temp view kept as from chosen")
    empty = scalar(con, "select count(*) from chosen where is_zero")
    note(
        f"skipped {counted(lost - empty, 'row')} {filters[0].what}, and kept {empty:,} hauls or "
        "intervals that have no other row as zeros"
    )
