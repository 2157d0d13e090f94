"""The columns that each kind of file can fill, and the headers accepted for them."""

from dataclasses import dataclass
from fractions import Fraction
from typing import Literal, cast

from sqlalchemy import Boolean, Date, Double, Integer

from warehouse.errors import OtolithError, suggest
from warehouse.readers.text import slug
from warehouse.tables.base import LoadRules, intake_of, table_of
from warehouse.tables.raw import RawRow

SqlType = Literal["varchar", "integer", "double", "boolean", "date"]
# The columns whose cells, or a wide file's headers, may spell an age as `age 4` or `11+`.
AGE_COLUMNS = ("age", "read_age", "true_age")


@dataclass(frozen=True)
class Field:
    """One column of a raw table that is loaded from files."""

    name: str
    sql_type: SqlType
    intake: LoadRules
    stored: bool = True

    @property
    def stem(self) -> str:
        """The name without its unit."""
        return self.name.rpartition("_")[0] if self.intake.unit else self.name

    def own_names(self) -> dict[str, Fraction]:
        """The column's name in each accepted unit, with the factor to the stored unit."""
        if self.intake.unit is None:
            return {self.name: Fraction(1)}
        sizes = self.intake.unit.sizes
        ours = sizes[self.name.rpartition("_")[2]]
        return {f"{self.stem}_{unit}": size / ours for unit, size in sizes.items()}

    def headers(self) -> dict[str, Fraction]:
        """Every header that fills this column without --map, with its unit's factor."""
        if self.intake.unit is None:
            return dict.fromkeys((self.name, *self.intake.aliases), Fraction(1))
        factors, unit = self.own_names(), self.intake.unit
        spellings = {name: name for name in unit.sizes} | dict(unit.spellings)
        return {
            f"{stem}_{spelling}": factors[f"{self.stem}_{meant}"]
            for stem in (self.stem, *self.intake.aliases)
            for spelling, meant in spellings.items()
        } | dict.fromkeys(self.intake.own_unit, Fraction(1))

    def stems(self) -> tuple[str, ...]:
        """The headers that name this amount and do not say its unit."""
        return (self.stem, *self.intake.aliases) if self.intake.unit else ()


# Any file may have these columns: a date gives the year and month, and a stock is checked.
DATE = Field("date", "date", LoadRules(), stored=False)
STOCK = Field("stock", "varchar", LoadRules(), stored=False)


class Fields:
    """The loadable columns of one kind of file, by name and by accepted header."""

    def __init__(self, table: type[RawRow]) -> None:
        self.table = table
        self.by_name = {DATE.name: DATE, STOCK.name: STOCK}
        types: dict[type, SqlType] = {
            Integer: "integer",
            Double: "double",
            Boolean: "boolean",
            Date: "date",
        }
        for column in table_of(table).columns:
            if intake := intake_of(column):
                sql_type = types.get(type(column.type), "varchar")
                self.by_name[str(column.name)] = Field(str(column.name), sql_type, intake)
        for name, (type_name, rules) in table.also_reads.items():
            self.by_name[name] = Field(name, cast(SqlType, type_name), rules, stored=False)
        self.by_header = {
            header: (field, factor)
            for field in self.by_name.values()
            for header, factor in field.headers().items()
        }

    def unitless(self, name: str) -> Field | None:
        """The amount that a name such as `landings` stands for, when it leaves out the unit."""
        amounts = () if slug(name) in self.by_header else self.by_name.values()
        return next((field for field in amounts if slug(name) in field.stems()), None)

    def named(self, name: str) -> tuple[Field, Fraction]:
        """The field that an option or a layout names, and the factor to its unit."""
        if unitless := self.unitless(name):
            return unitless, Fraction(1)
        if slug(name) not in self.by_header:
            known = [own for field in self.by_name.values() for own in field.own_names()]
            raise OtolithError(f"{self.table.kind} has no column '{name}'. {suggest(name, known)}")
        return self.by_header[slug(name)]
