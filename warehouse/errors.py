"""The errors that users see, and helpers for wording their messages."""

from collections.abc import Callable, Iterable
from difflib import get_close_matches


class OtolithError(Exception):
    """A problem that the user can mend. The message names the place and the remedy."""


class WarehouseBusyError(OtolithError):
    """Another process held the warehouse for longer than the time limit."""


class FileInUseError(OtolithError):
    """A file cannot be replaced, because another program has it open."""


def suggest(word: str, known: Iterable[str], explain: Callable[[str], str] = str) -> str:
    """A sentence that offers the nearest known word, or else lists them all."""
    by_folded = {name.casefold(): name for name in known}
    nearest = get_close_matches(word.casefold(), by_folded, n=1, cutoff=0.7)
    if nearest:
        return f"Did you mean '{by_folded[nearest[0]]}'?"
    if not by_folded:
        return "There are none."
    return f"Choose from: {listed(map(explain, by_folded.values()), most=20)}."


def listed(items: Iterable[object], most: int = 8) -> str:
    """Items joined by commas, cut short when there are many."""
    words = [str(item) for item in items]
    rest = f" and {len(words) - most} more" if len(words) > most else ""
    return ", ".join(words[:most]) + rest


def spans(numbers: Iterable[int], most: int = 8) -> str:
    """Whole numbers as ranges, cut short after `most` of them: `1991-1993, 2002`."""
    runs: list[list[int]] = []
    for number in sorted(set(numbers)):
        if runs and number == runs[-1][1] + 1:
            runs[-1][1] = number
        else:
            runs.append([number, number])
    return listed((str(a) if a == b else f"{a}-{b}" for a, b in runs), most)


def counted(number: int, noun: str) -> str:
    """A number with its noun, in the singular or plural: `1 row`, `2,000 rows`."""
    return f"{number:,} {noun}{'' if number == 1 else 's'}"


def shown(cell: str) -> str:
    """A user's text, quoted and short enough for a one-line message."""
    return repr(cell if len(cell) <= 60 else cell[:57] + "...")
