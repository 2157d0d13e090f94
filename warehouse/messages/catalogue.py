"""Reading a stored English message as a code and values, and saying it in another language.

Releases and runs never change, so their texts cannot be given a code after the fact. A catalogue
of templates finds it from the text, for old and new alike. docs/reference/messages.md has the
format.
"""

import re
import tomllib
from collections.abc import Iterator
from dataclasses import dataclass
from functools import cache
from pathlib import Path
from string import Formatter
from typing import Any, NamedTuple

FOLDER = Path(__file__).parent
NARROW_SPACE = "\u202f"
SENTENCES = "message"  # the group of whole sentences and remarks
LONGEST_TEXT = 20_000
LONGEST_ITEM = 16  # of a list, in the shorter items that it could be taken for
LONGEST_LABEL = 3  # in words
MOST_REMEMBERED = 200_000
UNKNOWN_COST = 10  # of a character that no template covers, against one in a name

_NUMBER = re.compile(
    r"[-+−]?(?:(?:\d{1,3}(?:,\d{3})+|\d+)(?:\.\d+)?(?:e[-+]?\d+)?|nan|inf)(?:-\d+(?:\.\d+)?|\+|%)?"
)
_BETWEEN_ITEMS = re.compile(r", and |, or |, |; | and | or ")
_NOT_OF_NUMBERS = re.compile(r"[()]|\b(?!and|or|more|nan|inf)[a-z]{2}")
_MORE = re.compile(r" and ([\d,]+) more$")
_BETWEEN_SENTENCES = re.compile(r"(?<=[.?!]) |; |\n")
_JOINS_IN_FRENCH = {", and ": " et ", ", or ": " ou ", " and ": " et ", " or ": " ou "}


class Blank(NamedTuple):
    """A template's `{key:kind}`. A kind ends in ? if it may be absent, and in * for a list."""

    key: str
    kind: str


@dataclass(frozen=True)
class Template:
    """An entry of a catalogue: its English as texts and blanks, and its French."""

    code: str
    english: tuple[str | Blank, ...]
    french: str

    def may_match(self, text: str) -> bool:
        """Whether a text has all the template's own words, which is quick to rule out."""
        first, last = self.english[0], self.english[-1]
        return (
            (isinstance(first, Blank) or text.startswith(first))
            and (isinstance(last, Blank) or text.endswith(last))
            and all(part in text for part in self.english if isinstance(part, str))
        )


class Reading(NamedTuple):
    """A text as understood. Of two readings, the one that takes less as users' names is better."""

    cost: int
    value: Any
    french: str


@dataclass(frozen=True)
class Message:
    """A message's `parts`, one for each template in it: its `code`, and its `values` by name.

    A sentence that the catalogue lacks, such as an agency's own, has the code None, and stays
    English in `french`.
    """

    english: str
    french: str
    parts: list[dict[str, Any]]

    @property
    def is_known(self) -> bool:
        """Whether every sentence has a code."""
        return all(part["code"] for part in self.parts)

    @property
    def code(self) -> str | None:
        """The code of the first sentence."""
        return self.parts[0]["code"] if self.parts else None


def french_number(text: str) -> str:
    """A number as English writes it, as French does: `4,264.5%` gives `4 264,5 %`."""
    return text.replace(",", NARROW_SPACE).replace(".", ",").replace("%", f"{NARROW_SPACE}%")


class Catalogue:
    """The templates in the TOML files of some folders, by group."""

    def __init__(self, *folders: Path) -> None:
        self.groups: dict[str, list[Template]] = {}
        self._known: dict[tuple[str, str], Reading | None] = {}
        for file in sorted(each for folder in folders for each in folder.glob("*.toml")):
            for group, entries in tomllib.loads(file.read_text(encoding="utf-8")).items():
                self.groups.setdefault(group, []).extend(
                    Template(code, _parts(entry["en"]), entry["fr"])
                    for code, entry in entries.items()
                )

    def read(self, text: str) -> Message:
        """A stored message's code, values and French."""
        if len(self._known) > MOST_REMEMBERED:
            self._known.clear()
        if not text:
            return Message(text, text, [])
        found = self._sentences(text, is_strict=False) if len(text) <= LONGEST_TEXT else None
        found = found or _unknown(text)
        return Message(text, found.french, found.value)

    def phrase(self, group: str, text: str) -> str:
        """The French of a text that one group has; else the text as it is."""
        found = self._read(group, text)
        return found.french if found else text

    def _read(self, kind: str, text: str) -> Reading | None:
        if (kind, text) not in self._known:
            self._known[kind, text] = None  # which ends a template that starts with its own group
            self._known[kind, text] = self._read_anew(kind, text)
        return self._known[kind, text]

    def _read_anew(self, kind: str, text: str) -> Reading | None:
        if not text:
            return Reading(0, None, "") if kind.endswith("?") else None
        if kind.endswith("?"):
            return self._read(kind[:-1], text)
        if kind.endswith("*"):
            return self._items(kind[:-1], text)
        if kind == "label":
            return self._read("name", text) if len(text.split()) <= LONGEST_LABEL else None
        if kind == "name":
            # A name may hold a full stop, but must not swallow an unknown sentence before it.
            return Reading(len(text) * (UNKNOWN_COST + 1 if ". " in text else 1), text, text)
        if kind == "number":
            return Reading(0, text, french_number(text)) if _NUMBER.fullmatch(text) else None
        if kind == "messages":
            return self._sentences(text, is_strict=True)
        templates = (each for each in self.groups.get(kind, []) if each.may_match(text))
        return _best(self._filled(template, text) for template in templates)

    def _filled(self, template: Template, text: str) -> Reading | None:
        """The best way to fill a template's blanks that gives the text."""
        ways: dict[int, tuple[int, dict[str, Reading]]] = {0: (0, {})}  # by how far they reach
        for place, part in enumerate(template.english):
            if isinstance(part, str):
                ways = {at + len(part): x for at, x in ways.items() if text.startswith(part, at)}
                continue
            before, ways = ways, {}
            for start, (cost, blanks) in before.items():
                for end in _ends(text, start, template.english[place + 1 : place + 2]):
                    found = self._read(part.kind, text[start:end])
                    if found and (end not in ways or cost + found.cost < ways[end][0]):
                        ways[end] = (cost + found.cost, blanks | {part.key: found})
        if len(text) not in ways:
            return None
        cost, blanks = ways[len(text)]
        values = {key: each.value for key, each in blanks.items() if each.value is not None}
        french = template.french.format_map({key: each.french for key, each in blanks.items()})
        return Reading(cost, {"code": template.code, "values": values}, french)

    def _items(self, kind: str, text: str) -> Reading | None:
        """A list as `listed` writes it, or joined by `and`, `or` or semicolons."""
        if kind == "number" and _NOT_OF_NUMBERS.search(text):
            return None
        more = _MORE.search(text)
        found = self._sequence(kind, text[: more.start()] if more else text, _BETWEEN_ITEMS)
        if found is None:
            return None
        readings, joins = found
        # With commas for decimals, commas between numbers would be misread.
        has_commas = kind == "number" and any("," in each.french for each in readings)
        joins = [_JOINS_IN_FRENCH.get(x, "; " if has_commas and x else x) for x in joins]
        values = [each.value for each in readings]
        if more:
            joins[-1] = f" et {french_number(more[1])} de plus"
            values.append({"code": "more", "values": {"count": more[1]}})
        return _joined(readings, joins, values)

    def _sentences(self, text: str, *, is_strict: bool) -> Reading | None:
        found = self._sequence(SENTENCES, text, _BETWEEN_SENTENCES, is_strict)
        return found and _joined(*found, [each.value for each in found[0]])

    def _sequence(
        self, kind: str, text: str, between: re.Pattern[str], is_strict: bool = True
    ) -> tuple[list[Reading], list[str]] | None:
        """The best split of a text into items of one kind, and what follows each."""
        ways: dict[int, tuple[int, list[Reading], list[str]]] = {0: (0, [], [])}
        for end, join in [*((x.start(), x[0]) for x in between.finditer(text)), (len(text), "")]:
            options = []
            for start, (cost, readings, joins) in list(ways.items())[
                0 if kind == SENTENCES else -LONGEST_ITEM :
            ]:
                found = self._read(kind, piece := text[start:end])
                if found is None and not is_strict:
                    found = Reading(UNKNOWN_COST * len(piece), _unknown(piece).value[0], piece)
                if found:
                    options.append((cost + found.cost, [*readings, found], [*joins, join]))
            if not join:
                return min(options, key=lambda way: way[0])[1:] if options else None
            if options:
                ways[end + len(join)] = min(options, key=lambda way: way[0])
        return None


@cache
def catalogue(*other_folders: Path) -> Catalogue:
    """The catalogue of the warehouse's own messages, with those of any other folders."""
    return Catalogue(FOLDER, *other_folders)


def _parts(english: str) -> tuple[str | Blank, ...]:
    parts: list[str | Blank] = []
    for words, key, kind, _ in Formatter().parse(english):
        if words and parts and isinstance(parts[-1], str):  # a doubled brace splits the words
            parts[-1] += words
        elif words:
            parts.append(words)
        if key:
            parts.append(Blank(key, kind or "name"))
    return tuple(parts)


def _ends(text: str, start: int, following: tuple[str | Blank, ...]) -> Iterator[int]:
    """Where a blank that begins at `start` can end, given the part that follows it."""
    if not following:
        yield len(text)
    elif isinstance(words := following[0], Blank):
        yield from range(start, len(text) + 1)
    else:
        while (start := text.find(words, start)) >= 0:
            yield start
            start += 1


def _best(readings: Iterator[Reading | None]) -> Reading | None:
    return min(filter(None, readings), key=lambda each: each.cost, default=None)


def _joined(readings: list[Reading], joins: list[str], values: list[Any]) -> Reading:
    french = "".join(each.french + join for each, join in zip(readings, joins, strict=True))
    return Reading(sum(each.cost for each in readings), values, french)


def _unknown(text: str) -> Reading:
    return Reading(UNKNOWN_COST * len(text), [{"code": None, "values": {"text": text}}], text)
