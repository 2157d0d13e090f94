"""Inferring a file's decimal mark and its date order from its cells."""

from warehouse.errors import shown
from warehouse.intake.cells import Cells
from warehouse.intake.mapping import ColumnSource
from warehouse.intake.staging import Staged
from warehouse.readers.dates import Order, has_short_year, possible_dates
from warehouse.readers.grid import Note
from warehouse.readers.numbers import STORED_NUMBER, DecimalMarkEvidence, Mark
from warehouse.readers.text import tidy

_DECIMAL_OPTION = "Say which is meant with --decimal point or --decimal comma"
TYPED_POINT = f"(contains(cell, '.') and not ends_with(cell, '{STORED_NUMBER}'))"
_LIKE_THOUSANDS = r"regexp_full_match(trim(cell), '[+-]?[1-9]\d{0,2}\.\d{3}')"


def decimal_mark(cells: Cells, staged: Staged, odd: dict[str, list[str]], note: Note) -> Mark:
    """Infer the decimal mark. `odd` has each numeric field's texts that are not plain numbers."""
    feeds = [staged.plan.feeds[name] for name in odd]
    evidence = DecimalMarkEvidence({}, {}, {})
    for spellings in odd.values():
        for spelling in spellings:
            if not spelling.endswith(STORED_NUMBER):
                evidence.add(spelling, tidy(spelling))
    # Semicolons come from places where a point may separate thousands.
    point_in_doubt = evidence.shows(",") is not None or staged.delimiter == ";"
    if point_in_doubt:
        for feed in feeds:
            for shape in (_LIKE_THOUSANDS, f"not {_LIKE_THOUSANDS}"):
                plain = f"{TYPED_POINT} and try_cast(cell as double) is not null and {shape}"
                for spelling in cells.spellings(feed, plain, limit=1):
                    evidence.add(spelling, tidy(spelling))
    point, comma = evidence.shows("."), evidence.shows(",")
    if point and comma:
        reason = (
            f"has a decimal comma, and {shown(point)} elsewhere has a decimal point. "
            "Use one of them throughout"
        )
        raise cells.refuse(feeds, comma, reason)
    doubtful = evidence.unsettled(",") or (
        evidence.unsettled(".") if point_in_doubt and not point else None
    )
    if doubtful:
        reason = f"could be a decimal number or thousands. {_DECIMAL_OPTION}"
        raise cells.refuse(feeds, doubtful, reason)
    if comma:
        note(f"read commas as decimal marks, as in {shown(comma)}")
    elif "," in evidence.grouping:
        note(f"read commas as thousands separators, as in {shown(evidence.grouping[','])}")
    return "," if comma else "."


def date_order(cells: Cells, feed: ColumnSource, spellings: list[str], note: Note) -> Order | None:
    """Infer the order of day, month and year from all the dates; refuse if it stays ambiguous."""
    dates = {spelling: possible_dates(tidy(spelling)) for spelling in spellings}
    open_dates = {text: found for text, found in dates.items() if found and None not in found}
    viable: list[Order] = ["dmy", "mdy", "ymd"]
    proof = ""
    for text, found in open_dates.items():
        still = [order for order in viable if order in found]
        if not still:
            reason = f"has its day and month in another order than {shown(proof)}. Correct one"
            raise cells.refuse([feed], text, reason)
        viable, proof = still, text if still != viable else proof
    options = " or ".join(f"--date-order {order}" for order in viable)
    doubts = {
        text: f"could be read as more than one date. Say which is meant with {options}"
        for text, found in open_dates.items()
        if len({found[order] for order in viable}) > 1
    }
    if fault := cells.fault(feed, doubts):
        raise cells.refusal([fault])
    if open_dates and len(viable) == 1:
        note(f"read dates in the order {viable[0]}, as {shown(proof)} shows")
    return viable[0] if open_dates else None


def note_short_years(spellings: list[str], note: Note) -> None:
    """Say which century two-digit years are put in."""
    short = (text for text in spellings if has_short_year(text) and possible_dates(tidy(text)))
    if example := next(short, None):
        note(f"read two-digit years, as in {shown(example)}, as within the last hundred years")
