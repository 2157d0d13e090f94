"""Matching a file's header row to the columns of a raw table."""

import re
from collections.abc import Callable
from fractions import Fraction

from warehouse.errors import OtolithError, listed, shown
from warehouse.intake.fields import AGE_COLUMNS, Field, Fields
from warehouse.intake.layout import Scale, TableOptions
from warehouse.intake.mapping import ColumnMapping, ColumnSource
from warehouse.intake.unit_columns import follow_unit_columns
from warehouse.intake.unread import ROLES, mark_suspects
from warehouse.limits import MOST_COLUMNS
from warehouse.readers.dates import MONTHS
from warehouse.readers.grid import Note, Recogniser
from warehouse.readers.numbers import code_key, read_age, read_number
from warehouse.readers.text import is_total, slug, tidy

__all__ = ["ColumnMapping", "ColumnSource", "make_plan", "recogniser"]

_UNKNOWN_MONTH = ("month_nk", "month_unknown", "mois_inconnu")


def _as_month(header: str) -> str | None:
    if slug(header) in _UNKNOWN_MONTH:
        return ""
    return str(MONTHS[slug(header)]) if slug(header) in MONTHS else None


def _as_year(header: str) -> str | None:
    found = re.fullmatch(r"(?:x|y|year_?)?((?:1[7-9]|2[01])\d\d)(?:_0)?", slug(header))
    return found[1] if found else None


def _as_reader(header: str) -> str | None:
    named = r"(?:age_?)?(?:reader|lecteur)_?\w+|(?:read|reading|lecture|age|r)_?\d+"
    return header if re.fullmatch(named, slug(header)) else None


_ACROSS: dict[str, Callable[[str], str | None]] = {
    **dict.fromkeys(AGE_COLUMNS, lambda header: header if read_age(header) else None),
    "reader": _as_reader,
    "month": _as_month,
    "year": _as_year,
}


def recogniser(fields: Fields, layout: TableOptions) -> Recogniser:
    """A function that counts the known headers in a row, used to find the header row."""
    theirs = [*layout.columns.values(), *layout.join.values(), layout.across, layout.keep]
    theirs += layout.also_called.values()
    known = {slug(name) for names in theirs for name in names} | set(fields.by_header)

    is_wide = bool(fields.table.across or layout.across)
    has_ages_across = not set(AGE_COLUMNS).isdisjoint(fields.table.across)

    def count(cells: list[str]) -> int:
        named = len(known.intersection(map(slug, cells)))
        if not is_wide and _is_row_of_data(
            [cell for cell in cells if slug(cell) not in known], cells
        ):
            return 0
        # A wide table often leaves its corner empty.
        corner = len(cells) > 2 and not cells[0].strip() and has_ages_across
        ages = [read_age(tidy(cell)) for cell in cells[1:3]] if corner else [None]
        return named + bool(ages[0] and ages[1] and ages[1][0] == ages[0][0] + 1)

    return count


def _is_row_of_data(unknown: list[str], cells: list[str]) -> bool:
    """Whether a third of a row is numbers, so that words such as `age` in it are values."""
    numbers = sum(read_number(tidy(cell), ".") is not None for cell in unknown)
    return 3 * numbers >= sum(bool(tidy(cell)) for cell in cells)


def make_plan(
    fields: Fields, layout: TableOptions, header: list[str], label: str, note: Note
) -> ColumnMapping:
    """Map a file's columns to the table's, or refuse a file that lacks a required one."""
    if len(header) > MOST_COLUMNS:
        raise OtolithError(
            f"{label} has {len(header):,} columns, and the limit is {MOST_COLUMNS:,}. Check that "
            "each row is on a line of its own."
        )
    names = [tidy(cell) or f"column {number}" for number, cell in enumerate(header, start=1)]
    plan = ColumnMapping(label, names, also_called=layout.also_called)
    _follow_layout(plan, fields, layout)
    _match_headers(plan, fields)
    follow_unit_columns(plan, fields, [name for name in layout.columns if fields.unitless(name)])
    _find_wide_columns(plan, fields)
    _convert_options_to_file_unit(plan, fields, layout)
    for target in fields.by_name.values():
        _require(plan, fields, target)
    for choice in fields.table.alternatives:
        if not any(plan.is_fed(name) for name in choice):
            raise OtolithError(
                f"{label} has none of the columns {listed(choice)}. Name one with --map."
            )
    mark_suspects(plan, fields)
    left = [plan.headers[at] for at in sorted([*plan.unused(), *plan.strays]) if tidy(header[at])]
    if left:
        note(f"ignored the columns {listed(map(shown, left))}")
    return plan


def _follow_layout(plan: ColumnMapping, fields: Fields, layout: TableOptions) -> None:
    absent = {name for name in layout.optional if plan.find(name) is None}
    plan.ignored = {at for name in layout.ignore if (at := plan.find(name)) is not None}
    for ours, theirs in (layout.join | layout.columns).items():
        if theirs and absent.issuperset(theirs):
            continue
        if ours in ROLES and ours not in fields.by_name:
            plan.roles[ours] = plan.position(*theirs)
            continue
        target, factor = fields.named(ours)
        feed = plan.feed(target)
        if feed.positions:
            raise OtolithError(f"'{target.name}' is mapped twice, in two units. Keep one.")
        feed.joined, feed.factor = ours not in layout.columns, factor
        feed.is_incidental = target.name in fields.table.incidental and {*theirs} <= {
            *layout.optional
        }
        parts = (plan.position(name)[0] for name in theirs if name not in absent)
        feed.positions = list(parts) if feed.joined else plan.position(*theirs)
    for ours, rule in layout.tiebreak.items():
        blanks = [plan.position(name)[0] for name in rule.when_blank]
        plan.feed(fields.named(ours)[0]).tiebreak = (plan.position(rule.column)[0], blanks)
    for name in (name for name in layout.valid_if if name not in absent):
        at = plan.position(name)[0]
        plan.valid_if[at] = layout.valid_if[name]
        plan.feed(fields.named("valid")[0]).positions.append(at)
    for ours in (*layout.set, *layout.fill):
        if amount := fields.unitless(ours):
            raise OtolithError(
                f"Give '{ours}' with its unit, as one of {listed(amount.own_names())}."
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
    for filters, given in ((plan.keep, layout.keep), (plan.drop, layout.drop)):
        for name in (name for name in given if name not in absent):
            filters.setdefault(plan.position(name)[0], []).extend(given[name])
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
    ids = plan.fed(name for name in plan.feeds if name.endswith("_id") or name == "transect")
    has_month = not {"month", "mois", "date"}.isdisjoint({*mapped, *map(slug, plan.headers)})
    for at, header in enumerate(plan.headers):
        if at in plan.ignored | set(plan.across) or slug(header) not in fields.by_header:
            continue
        target, factor = fields.by_header[slug(header)]
        # A column that was mapped to an id, as a date may be, still gives what a row lacks.
        is_lacking = target.name == "date" or (
            target.intake.required and target.sql_type != "double"
        )
        if target.name in mapped or (at in taken and not (at in ids and is_lacking)):
            continue
        feed = plan.feed(target)
        feed.is_incidental = target.name in fields.table.incidental or (
            target.name == "quarter" and has_month
        )
        if feed.positions and (feed.is_incidental or at in taken):
            continue
        if feed.positions:
            first = plan.headers[feed.positions[0]]
            raise OtolithError(
                f"{plan.label}: the columns '{first}' and '{header}' both give {target.name}. "
                "Choose one with --map, or rename the other."
            )
        feed.positions, feed.factor = [at], feed.factor * factor


def _find_wide_columns(plan: ColumnMapping, fields: Fields) -> None:
    measure = fields.table.measure
    if plan.across and measure is None:
        raise OtolithError(f"{plan.label}: {fields.table.kind} files cannot be read with `across`.")
    if plan.across and measure and plan.is_fed(measure):
        raise OtolithError(f"{plan.label}: `across` needs a file with no column for {measure}.")
    if measure is None or any(map(plan.is_fed, (measure, *fields.by_name[measure].intake.unless))):
        return
    for name in () if plan.across else fields.table.across:
        spelt = {at: _ACROSS[name](plan.headers[at]) for at in plan.unused()}
        found = {at: {name: text} for at, text in spelt.items() if text is not None}
        if found and not plan.is_fed(name):
            plan.across = found
            _refuse_stray_headers(plan, name)
            break
    if not plan.across:
        return
    for name in {measure, *(name for values in plan.across.values() for name in values)}:
        if plan.is_fed(name):
            raise OtolithError(f"{plan.label}: {name} is given by `across` and in another way.")
        plan.feed(fields.by_name[name]).across = True
    follow_unit_columns(plan, fields, [measure], is_needed=False)
    needs_year = "year" in fields.by_name and fields.by_name["year"].intake.required
    if needs_year and not any(map(plan.is_fed, ("year", "date"))) and plan.headers[0] == "column 1":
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
        if at > (0 if name in AGE_COLUMNS else min(plan.across)):
            plan.strays[at] = name


def _convert_options_to_file_unit(
    plan: ColumnMapping, fields: Fields, layout: TableOptions
) -> None:
    """Convert --set and --fill values to the file's unit, as they are scaled with its cells."""
    for option, texts in (("constant", layout.set), ("fill", layout.fill)):
        for ours, text in texts.items():
            target, factor = fields.named(ours)
            feed, number = plan.feed(target), read_number(tidy(text), ".")
            if factor != feed.factor and number is not None:
                setattr(feed, option, f"{number * factor / feed.factor:.15g}")


def _require(plan: ColumnMapping, fields: Fields, target: Field) -> None:
    for header in (plan.headers[at] for at in plan.unused() if target.intake.doubtful):
        if slug(header) in target.intake.doubtful and not plan.is_fed(target.name):
            raise OtolithError(
                f"{plan.label}: the column '{header}' may or may not be {target.name}. Say so "
                f"with --map {target.name}={header}, or --ignore {header}."
            )
    feed = plan.feeds.get(target.name)
    by_date = target.name in ("year", "month") and plan.is_fed("date")
    if plan.is_fed(target.name) or by_date or (feed and feed.fill is not None):
        return
    plan.feeds.pop(target.name, None)
    stems = (target.stem, *target.intake.aliases)
    unitless = [plan.headers[at] for at in plan.unused() if slug(plan.headers[at]) in stems]
    is_spare = target.name in fields.table.incidental and plan.is_fed("swept_km2")
    if unitless and not is_spare:
        raise OtolithError(
            f"{plan.label}: the column '{unitless[0]}' does not say its unit. Use --map "
            f"COLUMN={shown(unitless[0])} with one of {listed(target.own_names())}."
        )
    if target.intake.required and not any(map(plan.is_fed, target.intake.unless)):
        remedy = f"Name it with --map {target.name}=THEIRS"
        if target.name != fields.table.measure:
            remedy += f", or give one value with --set {target.name}=VALUE"
        raise OtolithError(
            f"{plan.label} has no column '{target.name}'; its columns are "
            f"{listed(map(shown, plan.headers), most=15)}. {remedy}."
        )
