"""Columns that give the unit of another: following them, and refusing those that disagree."""

import re
from fractions import Fraction

from warehouse.errors import OtolithError, listed, shown
from warehouse.intake.fields import Field, Fields
from warehouse.intake.mapping import ColumnMapping, ColumnSource
from warehouse.readers.text import slug, words
from warehouse.tables.raw import TAC

_UNIT_WORDS = {"unit", "units", "unite", "unites", "uom", "of", "de", "measure", "mesure", "code"}
_SPELLINGS = {
    "g": "gr gram gramme",
    "kg": "kilo kilogram kilogramme kgm",
    "t": "tonne mt metric_ton tm tne",
    "lb": "pound livre",
    "mm": "millimetre millimeter",
    "cm": "centimetre centimeter",
    "m": "metre meter",
    "km": "kilometre kilometer",
    "nmi": "nm nautical_mile",
    "ft": "feet foot",
    "fathoms": "fathom fm brasse",
    "in": "inch inches",
    "m2": "",
    "ha": "hectare",
    "km2": "sq_km",
    "nmi2": "nm2",
    "s": "second",
    "min": "minute",
    "h": "hour",
    # Units of no stored column, which show all the same that a column holds units.
    "thousands": "thousand 000 1000 k millier",
    "millions": "million",
    "numbers": "number n no individual fish nombre",
    "kt": "thousand_tonne 000_t 1000_t",
    "tons": "ton",
}
UNIT_OF = {
    word + plural: unit
    for unit, others in _SPELLINGS.items()
    for word in (unit, *others.split())
    for plural in (("",) if len(word) == 1 else ("", "s"))
}


def _unit(value: str) -> str:
    """A unit as written, without the words for the state of the fish."""
    return re.sub(r"_(live|round|whole|weight|wt|lw|poids|vif)(?=_|$)", "", slug(value))


def is_unit_header(header: str) -> bool:
    """Whether a header has a word for "unit"."""
    return bool(re.search(r"(^|_)(unite?s?|uom)($|_)", "_".join(words(header))))


def _describes(plan: ColumnMapping, at: int, feed: ColumnSource) -> bool:
    """Whether a column of units is bare, as `unit` is, or names this amount."""
    about = "_".join(word for word in words(plan.headers[at]) if word not in _UNIT_WORDS)
    own = ["_".join(words(plan.headers[each])) for each in feed.positions]
    names = {*feed.field.stems(), feed.field.name, *own, *(name.rpartition("_")[0] for name in own)}
    if feed.field.name in ("landings_t", "discards_t", "catch_kg", "value"):
        names |= {"weight", "catch", "quantity", "poids"}
    return not about or about in names or at in plan.roles.get("unit", ())


def _factors(field: Field) -> dict[str, Fraction]:
    """For each spelling of a unit that the field takes, the factor to the stored unit."""
    own = {name.rpartition("_")[2]: factor for name, factor in field.own_names().items()}
    return {word: own[unit] for word, unit in UNIT_OF.items() if unit in own}


def follow_unit_columns(
    plan: ColumnMapping, fields: Fields, mapped: list[str], is_needed: bool = True
) -> None:
    """Scale each amount whose name gives no unit by the file's column of units.

    `mapped` are such names from the options. With `is_needed`, each must have a column of units.
    """
    named = {fields.named(name)[0].name for name in mapped}
    columns = plan.roles.get("unit") or [
        at for at in plan.unused() if is_unit_header(plan.headers[at])
    ]
    for field in (field for field in fields.by_name.values() if field.intake.unit):
        feed = plan.feeds.get(field.name) or ColumnSource(field)
        is_free = not plan.is_fed(field.name) and field.name not in fields.table.incidental
        bare = [at for at in plan.unused() if is_free and slug(plan.headers[at]) in field.stems()]
        if feed.scale or feed.factor != 1 or not (bare or field.name in named):
            continue
        units = [at for at in columns if _describes(plan, at, feed)]
        if units:
            feed.positions = feed.positions or bare[:1]
            factors = {word: float(factor) for word, factor in _factors(field).items()}
            spaced = {word.replace("_", " "): factor for word, factor in factors.items()}
            spaced |= {f"{word} live weight": factor for word, factor in spaced.items()}
            feed.scale = (max(units, key=lambda at: len(plan.headers[at])), spaced)
            plan.feeds[field.name] = feed
        elif field.name in named and is_needed:
            raise OtolithError(
                f"{plan.label} has no column that gives the unit of {field.stem}. Name one with "
                f"--map unit=THEIRS, or map one of {listed(field.own_names())}."
            )


def refuse_other_units(plan: ColumnMapping, at: int, values: list[str]) -> None:
    """Refuse a column of units that disagrees with the unit in which its amount is read."""
    # `100 kg` and `kg/h` have a word for a unit, and are not that unit.
    mentioned = {word for value in values for word in slug(value).split("_") if len(word) > 1}
    mentioned = {*mentioned, *map(_unit, values)} & UNIT_OF.keys()
    if not mentioned:
        return  # such as a management unit
    feeds = [
        feed
        for feed in plan.feeds.values()
        if feed.field.intake.unit and (feed.positions or feed.across) and not feed.scale
        if _describes(plan, at, feed)
    ]
    alike = [f for f in feeds if not mentioned.isdisjoint(_factors(f.field))]
    feeds = alike or [feed for feed in feeds if feed.field.name in ("landings_t", "discards_t")]
    if not feeds or any(
        all(_factors(feed.field).get(_unit(value)) == feed.factor for value in values)
        for feed in feeds
    ):
        return
    header, feed = plan.headers[at], feeds[0]
    theirs = plan.headers[feed.positions[0]] if feed.positions else feed.field.name
    raise OtolithError(
        f"{plan.label}: the column {shown(header)} gives units ({listed(map(shown, values))}) "
        f"other than that in which {shown(theirs)} is read. Follow them with --map "
        f"{feed.field.stem}={theirs}, or if they are not its units, add --ignore {header}."
    )


def refuse_other_yearly_units(
    plan: ColumnMapping, at: int, quantity: str, units: list[str]
) -> None:
    """Refuse a yearly quantity that is in several units, or in another than is stored."""
    stored = None
    if quantity.endswith("_weight"):
        stored = "kg"
    elif quantity.startswith("landings") or quantity == TAC:
        stored = "t"
    elif quantity == "catch":
        stored = "thousands"
    known = {UNIT_OF[slug(unit)] for unit in units if slug(unit) in UNIT_OF}
    feed = plan.feeds["value"]
    is_converted = feed.factor != 1 and len(known) == 1
    if feed.scale or is_converted or (known <= {stored} if stored else len(known) < 2):
        return
    raise OtolithError(
        f"{plan.label}: the column {shown(plan.headers[at])} gives {quantity} in "
        f"{listed(map(shown, units))}, and it is stored in {stored or 'one unit'}. Convert it "
        f"with a layout's [scale.value], or add --ignore {plan.headers[at]}."
    )
