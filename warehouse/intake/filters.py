"""Choosing a file's rows with --keep and --drop, without losing a haul or a mile that was empty."""

import re
from dataclasses import dataclass

from warehouse.errors import OtolithError, counted, listed, shown
from warehouse.intake.mapping import ColumnMapping
from warehouse.readers.grid import Note
from warehouse.readers.numbers import code_key
from warehouse.readers.text import MISSING, tidy
from warehouse.store.sql import Connection, column, literal, literals, scalar
from warehouse.tables.raw import RawRow

# The sorts of column that tell whole hauls or intervals apart.
_OF_EFFORT = ("effort", "season", "validity flag")


@dataclass(frozen=True)
class Filter:
    """The rows that one --keep or --drop leaves out, as SQL on a file's cells."""

    at: int
    unwanted: str
    what: str


def _folded(cell: str, any_zeros: bool) -> str:
    key = code_key(tidy(cell))
    if key in MISSING:
        return ""
    return re.sub(r"^0+(?=\d+$)", "", key) if any_zeros else key


def has_value_sql(con: Connection, at: int, values: list[str], any_zeros: bool = False) -> str:
    """SQL for whether a column holds one of these values. An empty one matches missing cells.

    With `any_zeros`, a number is the same code however many zeros lead it.
    """
    wanted = {_folded(value, any_zeros) for value in values}
    cells = column(con, f"select distinct coalesce(c{at}, '') from numbered")
    hits = [cell for cell in cells if _folded(cell, any_zeros) in wanted]
    return f"(coalesce(c{at}, '') in {literals(hits)})"


def choose_species(con: Connection, plan: ColumnMapping, codes: list[str]) -> None:
    """Keep the rows of the stock's species, if the file names species and no option chose any."""
    columns = [at for at, what in plan.suspects.items() if what == "species"]
    if not codes or any(plan.keep.get(at) for at in columns):
        return
    cells = {
        at: sorted(
            tidy(cell)
            for cell in column(con, f"select distinct c{at} from numbered")
            if cell and _folded(cell, any_zeros=False)
        )
        for at in columns
    }
    wanted = {_folded(code, any_zeros=True) for code in codes}
    if named := [at for at in columns if any(_folded(c, True) in wanted for c in cells[at])]:
        plan.roles.setdefault("species", named)
        plan.keep[named[0]], plan.species_kept = codes, codes
        return
    for at in (at for at in columns if cells[at]):
        raise OtolithError(
            f"{plan.label}: the column {shown(plan.headers[at])} holds "
            f"{listed(map(shown, cells[at]))}, and the stock's species are {listed(codes)}. Add "
            f"its code to `species` in the stock file, or use --keep {plan.headers[at]}=VALUE."
        )


def row_filters(con: Connection, plan: ColumnMapping, missing: frozenset[str]) -> list[Filter]:
    """The file's filters. One on a species takes the rows of its other codes too."""
    # The columns that name the species, with that of the accepted codes first.
    coded = plan.roles.get("species") or list(
        dict.fromkeys(
            at
            for name in ("species", "species_as_recorded")
            for at in (plan.feeds[name].positions if name in plan.feeds else ())
        )
    )

    def rows_with(at: int, values: list[str]) -> str:
        if at not in coded:
            return has_value_sql(con, at, values, any_zeros=plan.suspects.get(at) == "species")
        if len(coded) == 1 or not all(_folded(value, any_zeros=False) for value in values):
            return has_value_sql(con, at, values, any_zeros=True)
        named = " or ".join(has_value_sql(con, each, values, any_zeros=True) for each in coded)
        accepted = column(con, f"select distinct c{coded[0]} from numbered where {named}")
        known = [code for code in accepted if code and code_key(tidy(code)) not in missing]
        return f"({named} or {has_value_sql(con, coded[0], known)})"

    return [
        Filter(at, f"not {rows_with(at, wanted)}", f"with another {plan.headers[at]}")
        for at, wanted in plan.keep.items()
        if wanted
    ] + [
        Filter(at, rows_with(at, unwanted), f"by their {plan.headers[at]}")
        for at, unwanted in plan.drop.items()
    ]


def _effort_key(plan: ColumnMapping, table: type[RawRow]) -> str | None:
    """SQL for the cells that name a row's haul or interval; None if no column does."""
    if "transect" in table.effort_key and not plan.fed(("interval_id", "start_m")):
        return None
    if "trip_id" in table.effort_key and not plan.fed(("trip_id", "set_id")):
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
    amounts = plan.fed(table.nothing_found)
    if one.at not in amounts and (role in _OF_EFFORT or one.at in plan.fed()):
        return False
    found = " or ".join(
        f"regexp_matches(c{at}, '[1-9]') and not starts_with(trim(c{at}), '-999')" for at in amounts
    )
    [(lost, split, lost_empty, kept_empty)] = con.execute(
        f"""select count(*) filter (lost), count(*) filter (touched and not lost),
                avg(is_empty::integer) filter (lost), avg(is_empty::integer) filter (not lost)
            from (
                select bool_and({one.unwanted}) as lost, bool_or({one.unwanted}) as touched,
                    not coalesce(bool_or({found or "true"}), false) as is_empty
                from numbered group by {key or "source_line"}
            )"""
    ).fetchall()
    if not lost:
        return False
    would = (
        f"{plan.label}: the filter on {shown(header)} would leave out {lost:,} hauls or intervals"
    )
    if one.at in amounts:
        raise OtolithError(
            f"{would}, and those that found nothing count in an index. Load them all. If an "
            "empty cell is a zero, add --fill COLUMN=0; if a code means no data, add --missing."
        )
    meant = f"If it is meant to choose whole hauls or intervals, add --map effort={header}."
    if role == "haul or catch":
        raise OtolithError(f"{would}, which would then count for no species. {meant}")
    if split or (lost_empty >= 0.9 and kept_empty is not None and kept_empty < lost_empty - 0.3):
        sign = f"and some rows of {split:,} others" if split else "in which nothing was found"
        raise OtolithError(
            f"{would}, {sign}. If it chooses what was found, add --map species={header}, and "
            f"they count as zeros. {meant}"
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
        units, unit = ("trips", "trip") if "trip_id" in table.effort_key else ("miles", "interval")
        raise OtolithError(
            f"{plan.label}: choosing rows by {shown(header)} would lose the {units} that have none "
            f"of it. Name the column that tells {unit}s apart, with --map {unit}_id=THEIRS."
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
