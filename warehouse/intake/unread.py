"""Refusing a file in which a column that is not stored would change what its rows mean."""

import re

from warehouse.errors import OtolithError, listed, shown
from warehouse.intake.fields import Fields
from warehouse.intake.mapping import ColumnMapping
from warehouse.intake.unit_columns import (
    is_unit_header,
    refuse_other_units,
    refuse_other_yearly_units,
)
from warehouse.readers.numbers import OTHER, code_key, read_number
from warehouse.readers.text import MISSING, slug, tidy, words
from warehouse.store.sql import Connection
from warehouse.tables.shared_surveys import SpeciesRow, SurveyRow

# What `--map` can say of a column that is not stored.
ROLES = ("species", "unit", "effort")

# Each matches a whole header, in lower case and with its words run together.
_LOOKS_LIKE = {
    "species": r"(fao|itis|worms|valid|accepted|ices|nafo)?(species|spp?|spec|especes?|taxon|taxa"
    r"|aphia|tsn)(code|cd|id|name|no|num|number|key|fao|latin|category(key)?)?|code?(de)?esp(ece)?"
    r"|nom(commun|espece|scientifique|latin)"
    r"|(common|com|scientific|latin|sci|fish|english|french)name(worms)?"
    r"|aco(ustic)?cat(egory)?(key)?|svspp|nespp\d|(fao|x3a|alpha3)code|regionclass",
    "season": r"(survey|cruise)?(season|saison|quarter|qtr|trimestre|semester)(name|code|id)?",
    "sampled fraction": r".*sampl(e|ed|ing)(fraction|proportion|rate)"
    r"|(fraction|proportion|prop|percent|pct)(sub)?(sampled|measured)",
    "raising factor": r".*(rais(e|ing)|expansion|sampl(e|ing)|conversion|calibration|weight)"
    r"(factor|fac|ratio)|(sub)?factor|raising|multiplier|rf|facteur(d?elevation|deconversion)?",
    "validity flag": r"(is|haul|tow|set|sample|species|record)?(in)?valid(e|ity|ite)?(code|flag)?"
    r"|(haul|spec)val|(haul|tow|set|gear)(quality|status|result|success|ok|condition)"
    r"|(haul|tow|set|gear)?performance|(is)?(satisfactory|successful|usable|excluded?|deleted)"
    r"|(qc|quality)flag|nulltow",
    "data type": r"(data|record|catch|value|set|tow|haul|experiment)type|datatypecode|catchper"
    r"|catchcat(egory)?|fate|disposition|is(discard|landed)(ed|s)?|discarded",
}
# A header with one of the first words is of that sort, unless it has one of the second.
_WORDS = {
    "species": (
        "species espece especes spp taxon aphia asfis itis tsn 3a",
        "target targeted main maincapt maintarg sought directed principale visee cible size shape "
        "form qual quality type count richness n nb total weight validity val sex list group",
    ),
    "validity flag": ("valid invalid validity valide validite", "aphia name from to date by"),
    "season": ("season saison", "start end open close"),
}
_SAYS_DISCARD, _SAYS_REJECTED = (
    "discard(s|ed)?|rejets?",
    "(invalid|failed|fouled?|aborted|invalide)",
)
_ACOUSTIC_LOOKS = {"species": "category|class", "data type": "beam(key)?|freq(uency)?(k?hz)?"}
_REMEDIES = {
    "species": "Choose the stock's with --keep {0}=VALUE, or list its codes as `species` in the "
    "stock file",
    "season": "Load one at a time with --keep {0}=VALUE",
    "raising factor": "Apply it with --map raising_factor={0}",
    "sampled fraction": "Divide by it with --map sampled_fraction={0}",
    "validity flag": "Choose the valid rows with --keep {0}=VALUE",
    "data type": "Choose the rows to load with --keep {0}=VALUE",
}
_SAYS_VALID = re.compile(r"v|valid|true|t|yes|y|1|oui|ok|good|satisfactory|success(ful)?")
_SAYS_INVALID = re.compile(r"i|invalid|false|no|non|bad|unsatisfactory|fail(ed)?")


def looks_like(header: str, fields: Fields) -> str | None:
    """What a header suggests that its column says of a row: its `species`, `season` and so on."""
    name = slug(header).replace("_", "")
    looks = list(_LOOKS_LIKE.items())
    if "nasc" in fields.by_name:
        looks += _ACOUSTIC_LOOKS.items()
    if fields.table.effort_key:
        looks.append(("data type", "type"))
    found = next((what for what, pattern in looks if re.fullmatch(pattern, name)), None)
    for what, (signs, exceptions) in _WORDS.items():
        own = {*words(header), *slug(header).split("_")}
        if not (found or own.isdisjoint(signs.split()) or own & {*exceptions.split()}):
            return what
    return found or ("unit" if is_unit_header(header) else None)


def mark_suspects(plan: ColumnMapping, fields: Fields) -> None:
    """Note the columns whose values must be looked at, although they are not stored."""
    stored = {*plan.fed(), *plan.across, *plan.ignored}
    for at, header in enumerate(plan.headers):
        if at not in stored and (what := looks_like(header, fields)):
            plan.suspects[at] = what
    telling = [_SAYS_DISCARD] * ("catch_category" in fields.by_name)
    plan.telling_words = "|".join(telling + [_SAYS_REJECTED] * bool(fields.table.effort_key))
    for role, positions in plan.roles.items():
        plan.suspects.update((at, role) for at in positions if role != "unit" or at not in stored)


def refuse_unread_meaning(con: Connection, plan: ColumnMapping, fields: Fields) -> None:
    """Refuse the rows of the view `kept` if a suspect column's values would matter to them."""
    unsettled = {at: what for at, what in plan.suspects.items() if not plan.keep.get(at)}
    for at, what in unsettled.items():
        if what == "unit":
            _check_units(con, plan, fields, at)
        elif what in _REMEDIES and (values := _values_that_matter(con, plan, fields, at, what)):
            header = plan.headers[at]
            raise OtolithError(
                f"{plan.label}: the column {shown(header)} looks like a {what}, and holds "
                f"{listed(map(shown, values))}. {_remedy(fields, what).format(header)}. If it "
                f"changes nothing, add --ignore {header}."
            )
    sql = "select telling.*, source_line from kept where telling is not null order by 3 limit 1"
    for at, cell, line in con.execute(sql).fetchall() if plan.telling_words else ():
        header = plan.headers[at]
        what = "data type" if re.fullmatch(_SAYS_DISCARD, cell.lower()) else "validity flag"
        raise OtolithError(
            f"{plan.label}, line {line}: the column {shown(header)} says {shown(cell)}, and is not "
            f"read. {_remedy(fields, what).format(header)}. If it changes nothing, add --ignore "
            f"{header}."
        )


def _remedy(fields: Fields, what: str) -> str:
    is_shared = issubclass(fields.table, SurveyRow)
    if what in ("raising factor", "sampled fraction") and "raising_factor" not in fields.by_name:
        if "length_mm" in fields.by_name:
            return f"Load the file as lengths too, with --map {what.replace(' ', '_')}={{0}}"
        return "Convert the amounts with a layout's [scale]"
    if what == "season" and is_shared:
        return "Make a survey of each with --map season={0}"
    if what == "season" and "quarter" in fields.by_name:
        return _REMEDIES[what] + ", or give it as the quarter with --map quarter={0}"
    if what == "validity flag" and "valid" in fields.by_name:
        return "Say which values are valid with a layout's `valid_if`, or --keep {0}=VALUE"
    if what == "data type" and "catch_category" in fields.by_name:
        return _REMEDIES[what] + ", or tell discards apart with --map catch_category={0}"
    return _REMEDIES[what]


def _values_that_matter(
    con: Connection, plan: ColumnMapping, fields: Fields, at: int, what: str
) -> list[str]:
    values = _grouped(con, at, []).get((), [])
    if what == "species":
        return values if _mixes_species(con, plan, fields) else []
    if what in ("raising factor", "sampled fraction"):
        numbers = {read_number(value, mark) for value in values for mark in OTHER}
        return values if any(number and number > 0 and number != 1 for number in numbers) else []
    if what == "season":
        return _seasons_mixed(con, plan, fields, at)
    if what == "validity flag":
        if all(_SAYS_VALID.fullmatch(code_key(value)) for value in values):
            return []
        means_valid = "valid" in slug(plan.headers[at]).replace("invalid", "")
        is_false = values and (
            _SAYS_INVALID.fullmatch(code_key(values[0])) or code_key(values[0]) in ("0", "n", "f")
        )
        if is_false and (means_valid or slug(plan.headers[at]).endswith("val")):
            return values
    is_per_hour = what == "data type" and any("hour" in value.lower() for value in values)
    return values if len(values) > 1 or is_per_hour else []


def _mixes_species(con: Connection, plan: ColumnMapping, fields: Fields) -> bool:
    """Whether no filter chose the species, and every column that names them has several."""
    columns = [at for at, what in plan.suspects.items() if what == "species"]
    if issubclass(fields.table, SurveyRow) or any(plan.keep.get(at) for at in columns):
        return False
    counts = [len(_grouped(con, at, []).get((), [])) for at in columns]
    return min((count for count in counts if count), default=0) > 1


def _seasons_mixed(con: Connection, plan: ColumnMapping, fields: Fields, at: int) -> list[str]:
    """The seasons that would be taken for one: those within a survey, or of undated catches."""
    if issubclass(fields.table, SpeciesRow) or plan.is_fed("season"):
        return []
    is_dated = any(map(plan.is_fed, ("month", "quarter", "date"))) and "quarter" in fields.by_name
    if (is_dated and not plan.is_fed("survey")) or plan.is_fed("pass"):
        return []
    groups = _grouped(con, at, plan.fed(("survey", "quantity", "component")))
    return next((values for values in groups.values() if len(values) > 1), [])


def _check_units(con: Connection, plan: ColumnMapping, fields: Fields, at: int) -> None:
    if "quantity" not in fields.by_name:
        refuse_other_units(plan, at, _grouped(con, at, []).get((), []))
        return
    feed = plan.feeds["quantity"]
    for labels, units in _grouped(con, at, [*feed.positions[:1], *plan.fed(["survey"])]).items():
        quantity = labels[0] if feed.positions else feed.constant or ""
        refuse_other_yearly_units(
            plan, at, slug(feed.codes.get(code_key(quantity), quantity)), units
        )


def _grouped(con: Connection, at: int, by: list[int]) -> dict[tuple[str, ...], list[str]]:
    """A column's distinct filled values, within each combination of the columns `by`."""
    names = ", ".join(f"coalesce(c{each}, '')" for each in (at, *by))
    found: dict[tuple[str, ...], dict[str, str]] = {}
    for cell, *labels in con.execute(f"select distinct {names} from kept order by all").fetchall():
        if (key := code_key(tidy(cell))) not in MISSING and key != "-9":
            found.setdefault(tuple(map(tidy, labels)), {}).setdefault(key, tidy(cell))
    return {labels: list(values.values()) for labels, values in found.items()}
