"""Matching a file's header row to the columns of a raw table."""

import dataclasses
import re
from collections.abc import Callable
from dataclasses import dataclass
from fractions import Fraction

from warehouse.errors import OtolithError, listed, shown, suggest
from warehouse.intake.fields import Field, Fields
from warehouse.intake.layout import Layout, Scale
from warehouse.limits import MOST_COLUMNS
from warehouse.readers.dates import MONTHS
from warehouse.readers.grid import Note, Recogniser
from warehouse.readers.numbers import code_key, read_age, read_number
from warehouse.readers.text import is_total, slug, tidy

_UNKNOWN_MONTH = ("month_nk", "month_unknown", "mois_inconnu")


@dataclass
class ColumnSource:
    """Where one table column gets its text: file columns, a constant, or a wide file's headers."""

    field: Field
    positions: list[int] = dataclasses.field(default_factory=list)
    joined: bool = False  # the positions' cells are joined; else the first filled one is used
    across: bool = False  # the headers or the cells of a wide file
    constant: str | None = None  # a column of the file must then agree with it
    fill: str | None = None  # for empty cells
    factor: Fraction = Fraction(1)
    scale: tuple[int, dict[str, float]] | None = None  # a column of codes, and their factors
    codes: dict[str, str] = dataclasses.field(default_factory=dict)


@dataclass
class ColumnMapping:
    """The mapping from one file's columns to the table's, with its row filters."""

    label: str
    headers: list[str]
    feeds: dict[str, ColumnSource] = dataclasses.field(default_factory=dict)
    # The columns of a wide file, each with the values that its header stands for.
    across: dict[int, dict[str, str]] = dataclasses.field(default_factory=dict)
    # Other columns beside a wide file's ages, months or years, which must hold no numbers.
    strays: dict[int, str] = dataclasses.field(default_factory=dict)
    keep: dict[int, list[str]] = dataclasses.field(default_factory=dict)
    drop: dict[int, list[str]] = dataclasses.field(default_factory=dict)
    ignored: set[int] = dataclasses.field(default_factory=set)

    def used(self) -> list[int]:
        """The positions of the columns that are read."""
        fed = (position for feed in self.feeds.values() for position in feed.positions)
        scales = (feed.scale[0] for feed in self.feeds.values() if feed.scale)
        return sorted({*fed, *scales, *self.across, *self.strays, *self.keep, *self.drop})

    def unused(self) -> list[int]:
        """The positions of the columns that are neither read nor explicitly ignored."""
        return sorted(set(range(len(self.headers))) - {*self.used(), *self.ignored})

    def find(self, name: str) -> int | None:
        """The position of a header, matched exactly or else ignoring case and punctuation."""
        spellings: tuple[Callable[[str], str], ...] = (tidy, slug)
        for spell in spellings:
            hits = [at for at, header in enumerate(self.headers) if spell(header) == spell(name)]
            if len(hits) > 1:
                raise OtolithError(f"{self.label} has two columns named '{name}'. Rename one.")
            if hits:
                return hits[0]
        return None

    def position(self, *alternatives: str) -> list[int]:
        """The positions of whichever of these headers the file has; an error if it has none."""
        hits = [at for name in alternatives if (at := self.find(name)) is not None]
        if not hits:
            names = " or ".join(f"'{name}'" for name in alternatives)
            hint = suggest(alternatives[0], self.headers) if alternatives else ""
            raise OtolithError(f"{self.label} has no column {names}. {hint}")
        return hits

    def stray_header(self, at: int, name: str) -> OtolithError:
        """The error for a column of a wide file that is not one of its ages or years."""
        header = shown(self.headers[at])
        return OtolithError(
            f"{self.label}: the header {header} of column {at + 1} is no {name}. "
            f"Correct it, or leave the column out with --ignore {header}."
        )

    def feed(self, target: Field) -> ColumnSource:
        """The `ColumnSource` of a field, which is created on first use."""
        return self.feeds.setdefault(target.name, ColumnSource(target))


def _as_month(header: str) -> str | None:
    if slug(header) in _UNKNOWN_MONTH:
        return ""
    return str(MONTHS[slug(header)]) if slug(header) in MONTHS else None


def _as_year(header: str) -> str | None:
    found = re.fullmatch(r"(?:x|y|year_?)?((?:1[7-9]|2[01])\d\d)(?:_0)?", slug(header))
    return found[1] if found else None


_ACROSS: dict[str, Callable[[str], str | None]] = {
    "age": lambda header: header if read_age(header) else None,
    "month": _as_month,
    "year": _as_year,
}


def recogniser(fields: Fields, layout: Layout) -> Recogniser:
    """A function that counts the known headers in a row, used to find the header row."""
    theirs = [*layout.columns.values(), *layout.join.values(), layout.across, layout.keep]
    known = {slug(name) for names in theirs for name in names} | set(fields.by_header)

    def count(cells: list[str]) -> int:
        named = len(known.intersection(map(slug, cells)))
        # A wide table often leaves its corner empty.
        corner = len(cells) > 2 and not cells[0].strip() and "age" in fields.table.across
        ages = [read_age(tidy(cell)) for cell in cells[1:3]] if corner else [None]
        return named + bool(ages[0] and ages[1] and ages[1][0] == ages[0][0] + 1)

    return count


def make_plan(
    fields: Fields, layout: Layout, header: list[str], label: str, note: Note
) -> ColumnMapping:
    """Map a file's columns to the table's, or refuse a file that lacks a required one."""
    if len(header) > MOST_COLUMNS:
        raise OtolithError(
            f"{label} has {len(header):,} columns, and the limit is {MOST_COLUMNS:,}. Check that "
            "each row is on a line of its own."
        )
    names = [tidy(cell) or f"column {number}" for number, cell in enumerate(header, start=1)]
    plan = ColumnMapping(label, names)
    _follow_layout(plan, fields, layout)
    _match_headers(plan, fields)
    _find_wide_columns(plan, fields)
    _convert_options_to_file_unit(plan, fields, layout)
    for target in fields.by_name.values():
        _require(plan, fields, target)
    for choice in fields.table.alternatives:
        if not any(_is_fed(plan, name) for name in choice):
            raise OtolithError(
                f"{label} has none of the columns {listed(choice)}. Name one with --map."
            )
    left = [plan.headers[at] for at in sorted([*plan.unused(), *plan.strays]) if tidy(header[at])]
    if left:
        note(f"ignored the columns {listed(map(shown, left))}")
    return plan


def _follow_layout(plan: ColumnMapping, fields: Fields, layout: Layout) -> None:
    plan.ignored = {at for name in layout.ignore if (at := plan.find(name)) is not None}
    for ours, theirs in (layout.join | layout.columns).items():
        target, factor = fields.named(ours)
        feed = plan.feed(target)
        if feed.positions:
            raise OtolithError(f"'{target.name}' is mapped twice, in two units. Keep one.")
        feed.joined, feed.factor = ours not in layout.columns, factor
        feed.positions = (
            [plan.position(n)[0] for n in theirs] if feed.joined else plan.position(*theirs)
        )
    for ours, constant in layout.set.items():
        plan.feed(fields.named(ours)[0]).constant = constant
    for ours, text in layout.fill.items():
        plan.feed(fields.named(ours)[0]).fill = text
    for ours, codes in layout.codes.items():
        target = fields.named(ours)[0]
        numeric = target.sql_type != "varchar"
        plan.feed(target).codes = {code_key(tidy(k), numeric): v for k, v in codes.items()}
    for header, constants in layout.across.items():
        values = {fields.named(ours)[0].name: text for ours, text in constants.items()}
        plan.across[plan.position(header)[0]] = values
    for name, wanted in layout.keep.items():
        plan.keep.setdefault(plan.position(name)[0], []).extend(wanted)
    for name, unwanted in layout.drop.items():
        plan.drop.setdefault(plan.position(name)[0], []).extend(unwanted)
    for ours, scale in layout.scale.items():
        target = fields.named(ours)[0]
        if target.sql_type != "double":
            raise OtolithError(f"'{ours}' is not an amount, so it takes no scale.")
        if isinstance(scale, Scale):
            factors = {code_key(code): factor for code, factor in scale.factors.items()}
            plan.feed(target).scale = (plan.position(scale.column)[0], factors)
        else:
            plan.feed(target).factor *= Fraction(str(scale))


def _match_headers(plan: ColumnMapping, fields: Fields) -> None:
    mapped = {name for name, feed in plan.feeds.items() if feed.positions}
    taken = {at for feed in plan.feeds.values() if not feed.joined for at in feed.positions}
    for at, header in enumerate(plan.headers):
        if at in taken | plan.ignored | set(plan.across) or slug(header) not in fields.by_header:
            continue
        target, factor = fields.by_header[slug(header)]
        if target.name in mapped:
            continue
        feed = plan.feed(target)
        if feed.positions:
            first = plan.headers[feed.positions[0]]
            raise OtolithError(
                f"{plan.label}: the columns '{first}' and '{header}' both give {target.name}. "
                "Choose one with --map, or rename the other."
            )
        feed.positions, feed.factor = [at], feed.factor * factor


def _is_fed(plan: ColumnMapping, name: str) -> bool:
    feed = plan.feeds.get(name)
    return feed is not None and bool(feed.positions or feed.across or feed.constant is not None)


def _find_wide_columns(plan: ColumnMapping, fields: Fields) -> None:
    measure = fields.table.measure
    if plan.across and measure is None:
        raise OtolithError(f"{plan.label}: {fields.table.kind} files cannot be read with `across`.")
    if plan.across and measure and _is_fed(plan, measure):
        raise OtolithError(f"{plan.label}: `across` needs a file with no column for {measure}.")
    if measure is None or _is_fed(plan, measure):
        return
    for name in () if plan.across else fields.table.across:
        spelt = {at: _ACROSS[name](plan.headers[at]) for at in plan.unused()}
        found = {at: {name: text} for at, text in spelt.items() if text is not None}
        if found and not _is_fed(plan, name):
            plan.across = found
            _refuse_stray_headers(plan, name)
            break
    if not plan.across:
        return
    for name in {measure, *(name for values in plan.across.values() for name in values)}:
        if _is_fed(plan, name):
            raise OtolithError(f"{plan.label}: {name} is given by `across` and in another way.")
        plan.feed(fields.by_name[name]).across = True
    if not _is_fed(plan, "year") and not _is_fed(plan, "date") and plan.headers[0] == "column 1":
        plan.feed(fields.by_name["year"]).positions = [0]


def _refuse_stray_headers(plan: ColumnMapping, name: str) -> None:
    """Refuse an odd header among a wide file's ages or years, whose column would be lost."""
    for at in plan.unused():
        header = plan.headers[at]
        inside = min(plan.across) < at < max(plan.across)
        numbered = re.search(r"\d", header) and header != f"column {at + 1}"
        if is_total(header):
            continue
        if inside or numbered:
            raise plan.stray_header(at, name)
        if at > (0 if name == "age" else min(plan.across)):
            plan.strays[at] = name


def _convert_options_to_file_unit(plan: ColumnMapping, fields: Fields, layout: Layout) -> None:
    """Convert --set and --fill values to the file's unit, as they are scaled with its cells."""
    for option, texts in (("constant", layout.set), ("fill", layout.fill)):
        for ours, text in texts.items():
            target, factor = fields.named(ours)
            feed, number = plan.feed(target), read_number(tidy(text), ".")
            if factor != feed.factor and number is not None:
                setattr(feed, option, f"{number * factor / feed.factor:.15g}")


def _require(plan: ColumnMapping, fields: Fields, target: Field) -> None:
    for header in (plan.headers[at] for at in plan.unused() if target.intake.doubtful):
        if slug(header) in target.intake.doubtful and not _is_fed(plan, target.name):
            raise OtolithError(
                f"{plan.label}: the column '{header}' may or may not be {target.name}. Say so "
                f"with --map {target.name}={header}, or --ignore {header}."
            )
    feed = plan.feeds.get(target.name)
    by_date = target.name in ("year", "month") and _is_fed(plan, "date")
    if _is_fed(plan, target.name) or by_date or (feed and feed.fill is not None):
        return
    plan.feeds.pop(target.name, None)
    stems = (target.stem, *target.intake.aliases)
    unitless = [plan.headers[at] for at in plan.unused() if slug(plan.headers[at]) in stems]
    if unitless:
        raise OtolithError(
            f"{plan.label}: the column '{unitless[0]}' does not say its unit. Use --map "
            f"COLUMN={shown(unitless[0])} with one of {listed(target.own_names())}."
        )
    if target.intake.required:
        remedy = f"Name it with --map {target.name}=THEIRS"
        if target.name != fields.table.measure:
            remedy += f", or give one value with --set {target.name}=VALUE"
        raise OtolithError(
            f"{plan.label} has no column '{target.name}'; its columns are "
            f"{listed(map(shown, plan.headers), most=15)}. {remedy}."
        )
