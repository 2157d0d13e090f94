"""The saved queries, ours and an agency's, and binding the parameters of any query.

A file opens with comments: what it answers, then a line for each parameter, such as
`-- $years (integer, default 5): How many.` One that is neither required nor has a default is null.
"""

import re
from collections.abc import Mapping
from dataclasses import dataclass
from itertools import takewhile
from pathlib import Path
from typing import TYPE_CHECKING

import duckdb

from warehouse.building.extension import extension_of, registered_folder
from warehouse.errors import OtolithError, listed, shown, suggest
from warehouse.resources import QUERIES
from warehouse.store.connection import Db
from warehouse.store.sql import Connection, column

if TYPE_CHECKING:
    import pandas as pd

_PARAMETER = re.compile(r"\$(\w+) \((text|integer)(?:, (required)|, default (\w+))?\): .+")


@dataclass(frozen=True)
class Parameter:
    """One `$name` of a saved query."""

    name: str
    kind: str
    is_required: bool
    default: str | None

    def __str__(self) -> str:
        default = f"={self.default}" if self.default else ""
        return self.name if self.is_required else f"[{self.name}{default}]"

    def value(self, given: object) -> object:
        """The value to bind, or the default. Integers are checked, as DuckDB would round 2019.5."""
        given = self.default if given is None else given
        if given is None:
            return None
        if self.kind == "text":
            return str(given)
        if not re.fullmatch(r"[0-9]{1,9}", str(given).strip()):
            raise OtolithError(f"'{self.name}' is {shown(str(given))}. Give a whole number.")
        return int(str(given))


@dataclass(frozen=True)
class SavedQuery:
    """A file of `sql/queries`."""

    name: str
    description: str
    parameters: list[Parameter]
    sql: str


def _files(extension: Path | None) -> dict[str, Path]:
    """The saved queries by name. An agency's hides ours of the same name."""
    folders = [QUERIES, *([extension / "queries"] if extension else [])]
    return {path.stem: path for folder in folders for path in sorted(folder.glob("*.sql"))}


def _read(path: Path) -> SavedQuery:
    try:
        sql = path.read_text(encoding="utf-8-sig")
    except UnicodeDecodeError:
        raise OtolithError(f"{path} is not UTF-8. Save it as UTF-8.") from None
    comments = takewhile(lambda line: line.startswith("--"), sql.splitlines())
    words, parameters = [], []
    for line in (comment.removeprefix("--").strip() for comment in comments):
        if found := _PARAMETER.fullmatch(line):
            parameters.append(Parameter(found[1], found[2], bool(found[3]), found[4]))
        else:
            words.append(line)
    return SavedQuery(path.stem, " ".join(words), parameters, sql)


def is_saved(name: str, con: Connection | None = None) -> bool:
    """Whether this is the name of a saved query, of ours or of an open warehouse's extension."""
    return name in _files(registered_folder(con) if con else None)


def saved_queries(name: str | None = None, *, db: Db = None) -> "pd.DataFrame":
    """The saved queries, or the one named. `query` runs one by its name."""
    import pandas as pd

    extension = extension_of(db)
    files = _files(extension)
    if name is not None and name not in files:
        raise _unknown(name, extension)
    found = map(_read, files.values() if name is None else [files[name]])
    return pd.DataFrame(
        vars(each) | {"parameters": " ".join(map(str, each.parameters))} for each in found
    )


def _unknown(name: str, extension: Path | None) -> OtolithError:
    hint = suggest(name, _files(extension))
    if extension and not extension.is_dir():
        hint = f"The warehouse's extension, {extension}, is not on this machine."
    return OtolithError(f"There is no saved query '{name}'. {hint}")


def resolve_query(
    con: Connection, sql: str, given: Mapping[str, object]
) -> tuple[str, dict[str, object]]:
    """The statement and the parameter values for some SQL, or for a saved query's name."""
    extension = registered_folder(con)
    if file := _files(extension).get(sql):
        saved = _read(file)
        return saved.sql, _bound(con, saved, given)
    try:
        statements = con.extract_statements(sql)
    except duckdb.ParserException:
        if re.fullmatch(r"[\w.-]+", sql):
            raise _unknown(sql, extension) from None
        raise
    if not statements:
        raise OtolithError("The query is empty. Give a SELECT statement.")
    names = sorted(statements[-1].named_parameters)
    _check_names("The query", given, names, required=names)
    # An id taken from a data frame is a NumPy scalar, which DuckDB will not bind.
    return sql, {key: each.item() if hasattr(each, "item") else each for key, each in given.items()}


def _bound(con: Connection, saved: SavedQuery, given: Mapping[str, object]) -> dict[str, object]:
    given = {name: value for name, value in given.items() if value is not None}
    required = [each.name for each in saved.parameters if each.is_required]
    _check_names(saved.name, given, [each.name for each in saved.parameters], required)
    values = {each.name: each.value(given.get(each.name)) for each in saved.parameters}
    # No rows would read as nothing to report.
    stocks = column(con, "select distinct stock from raw.stocks order by stock")
    if (stock := values.get("stock")) not in (None, *stocks):
        raise OtolithError(f"There is no stock '{stock}'. {suggest(str(stock), stocks)}")
    return values


def _check_names(
    what: str, given: Mapping[str, object], names: list[str], required: list[str]
) -> None:
    for name in given:
        if name not in names:
            raise OtolithError(f"{what} has no parameter '{name}'. {suggest(name, names)}")
    if missing := [name for name in required if name not in given]:
        raise OtolithError(f"{what} needs {listed(missing)}. Add --param {missing[0]}=VALUE.")
