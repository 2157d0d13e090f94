"""The building blocks of table definitions: columns, units, and rules for loading a column."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from fractions import Fraction
from typing import Any

from sqlalchemy import Column, Double, Table
from sqlmodel import Field, SQLModel


@dataclass(frozen=True)
class Unit:
    """A quantity's units: the size of each, and the other ways in which headers spell them."""

    sizes: Mapping[str, Fraction]
    spellings: Mapping[str, str] = field(default_factory=dict)


MASS = Unit(
    {"g": Fraction(1), "kg": Fraction(1000), "t": Fraction(10**6), "lb": Fraction("453.59237")},
    {"tonnes": "t", "grams": "g", "grammes": "g", "lbs": "lb"},
)
LENGTH = Unit({"mm": Fraction(1), "cm": Fraction(10), "m": Fraction(1000)})
MESH_SIZE = Unit(
    {"mm": Fraction(1), "cm": Fraction(10), "in": Fraction("25.4")},
    {"inches": "in", "po": "in", "pouces": "in"},
)
DISTANCE = Unit(
    {"m": Fraction(1), "km": Fraction(1000), "nmi": Fraction(1852)}
    | {"ft": Fraction("0.3048"), "fathoms": Fraction("1.8288")}
)
AREA = Unit(
    {"m2": Fraction(1), "ha": Fraction(10**4), "km2": Fraction(10**6), "nmi2": Fraction(1852**2)}
)
DURATION = Unit({"s": Fraction(1), "min": Fraction(60), "h": Fraction(3600)}, {"minutes": "min"})


@dataclass(frozen=True)
class LoadRules:
    """The rules for loading one column from users' files."""

    required: bool = False  # the file or an option must give the column
    may_be_blank: bool = False  # in a required column, an empty cell means "missing"
    default: str | None = None
    aliases: tuple[str, ...] = ()  # other headers; for a column with a unit, without the unit
    doubtful: tuple[str, ...] = ()  # ambiguous headers, which the user must map or ignore
    unit: Unit | None = None  # the column's name ends in its unit, and sibling units convert
    bounds: tuple[int, int] | None = None
    choices: Mapping[str, str] | None = None  # spelling, in lower case, to stored value
    code: bool = False  # spellings that differ only in letter case are one code
    lower_case: bool = False
    needs_day: bool = False  # a date that gives only a month is stored as unknown
    unless: tuple[str, ...] = ()  # a required column is not needed beside one of these
    own_unit: tuple[str, ...] = ()  # headers with no unit, which a format keeps in the stored one
    default_fills_blanks: bool = True  # if not, a file that has the column must fill every cell


def choice_spellings(**spellings: str) -> dict[str, str]:
    """Map each accepted spelling to its stored value, which is also a spelling of itself."""
    return {
        word: value
        for value, words in spellings.items()
        for word in (value.lower(), *words.split())
    }


def col(
    description: str, *, key: bool = False, intake: LoadRules | None = None, **more: Any
) -> Any:
    """Define a column with its description. With `intake`, it is loaded from users' files."""
    extras = {"comment": description, "info": {"intake": intake}}
    if "name" in more:  # for a column whose name Python reserves
        extras["name"] = more.pop("name")
    return Field(description=description, primary_key=key, sa_column_kwargs=extras, **more)


def real(description: str, *, intake: LoadRules | None = None, **more: Any) -> Any:
    """Define a 64-bit floating-point column with its description."""
    return col(description, intake=intake, sa_type=Double, **more)


def table_of(model: type[SQLModel]) -> Table:
    """The SQLAlchemy table behind a SQLModel class."""
    table: Table = model.__table__  # type: ignore[attr-defined]
    return table


def intake_of(column: Column[Any]) -> LoadRules | None:
    """A column's intake rules, if files fill it."""
    intake: LoadRules | None = column.info.get("intake")
    return intake
