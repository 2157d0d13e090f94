"""Which stocks wait for a file that was not loaded: every one that it may belong to.

Half a delivery, such as a new catch with the old weights, would give wrong inputs.
"""

import re
from collections import defaultdict
from collections.abc import Iterable
from difflib import SequenceMatcher
from pathlib import PurePosixPath

from otolith.unattended.copies import original_name
from otolith.unattended.inbox import Delivery
from otolith.unattended.patterns import fixed_text, matched
from otolith.unattended.recipe import Rule
from otolith.unattended.steps import Step, StepLog
from warehouse.readers.text import slug
from warehouse.settings.stock import Stock
from warehouse.store.ledger import LOWESTOFT, SURVEY
from warehouse.store.sql import storable
from warehouse.tables.ctd import Cast
from warehouse.tables.raw import StockFile

Owners = frozenset[str]  # the stocks that a file feeds; none for a CTD cast

_ALIKE = 0.8  # the least similarity of two spellings of one name
_SHORTEST_MISSPELT = 5  # `code` is no slip for `cod`
_MAKE_STOCKS = (StockFile.kind, LOWESTOFT)
_DOCUMENT = re.compile(
    r"(read_?me|lisez_?moi)(\..*)?|.*\.(pdf|docx?|odt|rtf|md|pptx?|png|jpe?g|gif|svg|log)",
    re.IGNORECASE,
)


def waiting_stocks(
    journal: StepLog, rules: list[Rule], deliveries: list[Delivery], stocks: dict[str, Stock]
) -> dict[str, list[str]]:
    """The files and folders that each stock waits for, given how the night's loads went."""
    inbox, waiting = _Inbox(journal, rules, deliveries, stocks), defaultdict(list)
    for trouble in journal.troubles("load"):
        for stock in inbox.owners_of_trouble(trouble):
            waiting[stock].append(trouble.subject)
    return {stock: list(dict.fromkeys(waiting[stock])) for stock in stocks if stock in waiting}


class _Inbox:
    """What the rules, and the files that they match, tell of whose a path is."""

    def __init__(
        self,
        journal: StepLog,
        rules: list[Rule],
        deliveries: list[Delivery],
        stocks: dict[str, Stock],
    ) -> None:
        self.rules, self.stocks = rules, frozenset(stocks)
        self.sharing = frozenset(
            name
            for name, stock in stocks.items()
            if stock.species or any(each.species for each in stock.surveys.values())
        )
        self.taken: dict[PurePosixPath, list[Delivery]] = defaultdict(list)
        self.stems: dict[str, set[str]] = defaultdict(set)  # of the files that each pattern takes
        for each in deliveries:
            self.taken[PurePosixPath(storable(each.name))].append(each)
            self.stems[each.rule.files].add(_letters(_stem(each.path.name)))
        self.spellings = {name: _words(name) for name in stocks}
        new = [rule.stock for rule in rules] + [*map(self._new_stock, journal.troubles("load"))]
        self.spellings |= {name: _words(name) for name in new if name}
        stated = {each.subject: each.stock for each in journal.steps if each.step == "load"}
        self.neighbours = [
            (path, owners)
            for path, own in self.taken.items()
            for each in own
            if (owners := self._owners(each.rule, each.stock or stated.get(str(path)))) is not None
        ]

    def _new_stock(self, trouble: Step) -> str | None:
        """The stock that a refused stock file would make. Its files must hold no other stock."""
        path = PurePosixPath(trouble.subject)
        for each in self.taken.get(path, []):
            if each.rule.kind == StockFile.kind and trouble.stock and not each.stock:
                return trouble.stock  # the file itself says so
            if each.rule.kind in _MAKE_STOCKS:
                is_fixed = fixed_text(str(PurePosixPath(each.rule.files).parent).strip("."))
                folder = "" if is_fixed else path.parent.name
                name = trouble.stock or (path.name if each.rule.kind == LOWESTOFT else folder)
                return None if self._spelt_out(name) else name
        return None

    def owners_of_trouble(self, trouble: Step) -> Owners:
        """The stocks that an unmatched, unreadable, failed or waiting path may belong to."""
        path = PurePosixPath(trouble.subject)
        if trouble.stock in self.stocks:
            return frozenset([str(trouble.stock)])
        if trouble.stock:  # not loaded, so it may be a slip for a stock that is
            named = self._named(trouble.stock) | self._named(str(path))
            return named or self._guess(path, is_file=True)
        rules = [each.rule for each in self.taken.get(path, [])]
        shared = [self._owners(rule, None) for rule in rules if rule.kind in (SURVEY, Cast.kind)]
        if shared and not any(rule.kind in _MAKE_STOCKS for rule in rules):
            return _union(shared)
        return _union(shared) | self._guess(path, bool(rules) or trouble.outcome == "unmatched")

    def _guess(self, path: PurePosixPath, is_file: bool) -> Owners:
        """A stock's name or folder settles it. Otherwise every weaker clue counts, and with none
        it is every stock that a rule can feed."""
        named = self._named(str(path))
        beside, of_folder = self._in_nearest_folder(path.parent if is_file else path)
        near = [
            self._owners(rule, captured.get("stock"))
            for rule in self.rules
            if (captured := _near_miss(rule.files, path, is_file)) is not None
        ]
        if named or of_folder:
            surveys = self._alike(path, [rule for rule in self.rules if rule.kind == SURVEY])
            return named | of_folder | _union([*near, *surveys])
        if _DOCUMENT.fullmatch(path.name):
            return _union(beside)
        clues = [*beside, *near, *self._alike(path, self.rules)]
        if not (clues if is_file else beside):  # a folder that cannot be read may hold anything
            clues = [self._owners(rule, None) for rule in self.rules]
        return _union(self.stocks if each is None else each for each in clues)

    def _owners(self, rule: Rule, captured: str | None) -> Owners | None:
        """The stocks that a rule feeds with one file. None if it may be any."""
        if rule.kind in (SURVEY, Cast.kind):
            return self.sharing if rule.kind == SURVEY else frozenset()
        return self._named(rule.stock or rule.set.get("stock") or captured or "") or None

    def _named(self, text: str) -> Owners:
        """The stocks whose names are in a text, or else nearly so."""
        if text in self.stocks:
            return frozenset([text])
        words = _words(text)
        return self._spelt_out(text) or frozenset(
            name
            for name, own in self.spellings.items()
            if len(name) >= _SHORTEST_MISSPELT
            for start in range(len(words))
            for size in range(1, len(own) + 2)
            if _are_alike("".join(words[start : start + size]), "".join(own))
        )

    def _spelt_out(self, text: str) -> Owners:
        """The stocks whose names are in a text, with any letter case, accents and punctuation."""
        words = _words(text)
        places = {
            (start, start + len(own), name)
            for name, own in self.spellings.items()
            for start in range(len(words))
            if own and words[start : start + len(own)] == own
        }
        return frozenset(
            name
            for start, end, name in places  # `cod-4x` does not name the stock `cod`
            if not any(a <= start and end <= b and b - a > end - start for a, b, _ in places)
        )

    def _in_nearest_folder(self, path: PurePosixPath) -> tuple[list[Owners | None], Owners]:
        """The owners of the files and rules in the nearest folder that has any, and of that
        folder itself if it is given over to one stock or to surveys."""
        for folder in (path, *path.parents)[:-1]:
            depth = len(folder.parts)
            inside = [
                (n.parts, own) for n, own in self.neighbours if n.parts[:depth] == folder.parts
            ]
            found: list[Owners | None] = [owners for _, owners in inside]
            found += [
                self._owners(rule, captured.get("stock"))
                for rule in self.rules
                if not (inside and rule.kind in _MAKE_STOCKS)  # their files have told more
                if (captured := _leads_into(rule.files, folder)) is not None
            ]
            if found:
                # In `landings/cod.csv` it is the file that is cod's, and not the folder.
                is_whole = len(set(found)) == 1 and not any(
                    own != self.sharing and own & self._spelt_out("/".join(parts[depth:]))
                    for parts, own in inside
                )
                return found, _union(found) if is_whole else frozenset()
        return [], frozenset()

    def _alike(self, path: PurePosixPath, rules: list[Rule]) -> list[Owners | None]:
        """The owners of the rules that take files with a name like this one, in any folder."""
        stem, found = _stem(original_name(path.name)), []
        # A likeness to a cast is too little to let every stock go on.
        for rule in (rule for rule in rules if rule.kind != Cast.kind):
            pattern = _stem(PurePosixPath(rule.files).name)
            fixed = _letters(fixed_text(pattern))
            is_matched = fixed and matched(pattern, stem) is not None
            known = (fixed, *self.stems[rule.files])
            if is_matched or any(_are_alike(_letters(stem), each) for each in known):
                found.append(self._owners(rule, None))
        return found


def _near_miss(pattern: str, path: PurePosixPath, is_file: bool) -> dict[str, str] | None:
    """What a pattern would capture, but for the marks of a copy or another file ending."""
    name, own = PurePosixPath(original_name(str(path))), PurePosixPath(pattern)
    if not (is_file and name.name):
        return None
    if not _letters(fixed_text(_stem(own.name))):  # `*.csv` says nothing but the ending
        return matched(pattern, str(name))
    return matched(str(own.parent / _stem(own.name)), str(name.parent / _stem(name.name)))


def _leads_into(pattern: str, folder: PurePosixPath) -> dict[str, str] | None:
    """What a pattern captures from a folder that it spells out, as `north/*.csv` does `north`."""
    start = "/".join(PurePosixPath(pattern).parts[: len(folder.parts)])
    return matched(start, original_name(str(folder))) if fixed_text(start) else None


def _union(owners: Iterable[Owners | None]) -> Owners:
    return frozenset(stock for each in owners for stock in each or ())


def _stem(name: str) -> str:
    return re.sub(r"(\.[a-zA-Z*?][\w*?]{0,7})+$", "", name)


def _words(text: str) -> list[str]:
    return re.findall(r"\d+|[^\d_]+", slug(text))


def _letters(text: str) -> str:
    return "".join(word for word in _words(text) if not word.isdigit())


def _are_alike(one: str, other: str) -> bool:
    pair = SequenceMatcher(None, one, other)
    return bool(one) and pair.real_quick_ratio() >= _ALIKE and pair.ratio() >= _ALIKE
