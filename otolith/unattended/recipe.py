"""The settings of the nightly file. See docs/guides/operations.md."""

import copy
import os
import re
from pathlib import Path
from typing import Annotated, Any, Literal, Self

from pydantic import AfterValidator, Field, StrictBool, model_validator

from otolith.unattended.patterns import compiled
from warehouse.errors import OtolithError, suggest
from warehouse.intake.layout import Codes, Layout
from warehouse.settings.toml_files import ON_BACKSLASHES, Name, Section, TomlFile
from warehouse.store.ledger import LOAD_KINDS, LOWESTOFT, SURVEY
from warehouse.tables.ctd import Cast
from warehouse.tables.raw import StockFile

# The kinds of file that have their own readers, and need no `stock` in their rule.
NOT_TABLES = (StockFile.kind, Cast.kind, LOWESTOFT, SURVEY)


def _known_kind(kind: str) -> str:
    if kind not in LOAD_KINDS:
        raise ValueError(f"that is no kind of file. {suggest(kind, LOAD_KINDS)[:-1]}")
    return kind


def _valid_pattern(pattern: str) -> str:
    pattern = pattern.replace("\\", "/")
    if re.match("/|[A-Za-z]:/", pattern) or ".." in pattern.split("/"):
        raise ValueError("give a path within the inbox, and not a whole path")
    try:
        compiled(pattern)
    except re.error:
        raise ValueError("put the name of a column between { and }") from None
    return pattern


def _printable(paths: list[str]) -> list[str]:
    if not all(map(str.isprintable, paths)):
        raise ValueError(f"a path must be printable text{ON_BACKSLASHES}")
    return paths


Pattern = Annotated[Name, AfterValidator(_valid_pattern)]


class Rule(Layout):
    """How to load some of the inbox's files. It takes the keys of a layout too."""

    files: Pattern
    kind: Annotated[str, AfterValidator(_known_kind)]
    stock: Name | None = None
    layout: Name | None = None
    map: dict[str, Codes] = Field(default_factory=dict)
    overlap: Literal["refuse", "replace", "append"] = "refuse"
    revised: Literal["check", "trust", "separate"] = "check"
    needs_line_end: StrictBool = True

    @model_validator(mode="after")
    def _consistent(self) -> Self:
        captured = compiled(self.files).groupindex
        fixed = [*self.set, *(["stock"] if self.stock else [])]
        if twice := [name for name in [*fixed, *captured] if [*fixed, *captured].count(name) > 1]:
            raise ValueError(f"this rule gives '{twice[0]}' twice. Keep one")
        if self.kind not in NOT_TABLES and "stock" not in (*fixed, *captured):
            raise ValueError("this rule names no stock. Add `stock`, or put {stock} in `files`")
        if self.extends:
            raise ValueError("a rule names its layout with `layout`, and not with `extends`")
        return self

    def options(self, captured: dict[str, str]) -> dict[str, Any]:
        """The layout options for one file, given the column values captured from its name."""
        own = {key: value for key, value in self.content().items() if key in Layout.model_fields}
        constants = {key: value for key, value in (self.set | captured).items() if key != "stock"}
        return own | {"set": constants, "columns": self.columns | self.map}


class Settings(Section):
    """The top-level keys of a nightly file."""

    warehouse: Name | None = None
    inbox: Name | None = None
    settle_seconds: Annotated[float, Field(strict=True, ge=0, le=3600)] = 10
    skip: list[Pattern] = Field(default_factory=list)
    load: list[dict[str, Any]] = Field(default_factory=list)
    models: Annotated[Codes, AfterValidator(_printable)] = Field(default_factory=list)
    publish: Name | None = None
    publish_without_raw: StrictBool = False
    site: Name | None = None
    site_in_french: Name | None = None

    @model_validator(mode="after")
    def _consistent(self) -> Self:
        if bool(self.inbox) != bool(self.load):
            raise ValueError("give both `inbox` and a [[load]] rule for its files, or neither")
        if self.publish_without_raw and not self.publish:
            raise ValueError("`publish_without_raw` needs `publish`, the path of the copy")
        if self.site and self.site_in_french and _path(self.site) == _path(self.site_in_french):
            raise ValueError("give `site` and `site_in_french` a folder each")
        return self


class NightlyConfig:
    """A validated nightly file. Its relative paths start from the file's own folder."""

    def __init__(self, path: Path) -> None:
        file = TomlFile(path)
        if not file.data:
            raise OtolithError(f"{path} is empty. Give its `inbox`, `models`, `publish` or `site`.")
        self.path = path.absolute()
        self.settings = file.validate(Settings)
        self.rules = [_only_rule(file, at).validate(Rule) for at in range(len(self.settings.load))]
        self.inbox = self.place(self.settings.inbox) if self.settings.inbox else None
        if self.inbox and not self.inbox.is_dir():
            raise OtolithError(
                f"{file.place(['inbox'])}: the inbox {self.inbox} is not a folder. Create it, or "
                "mount its disk."
            )

    def place(self, name: str) -> Path:
        """Resolve a path in the nightly file against that file's folder."""
        return self.path.parent / _path(name)

    def name_of(self, path: Path) -> str:
        """A path as the steps show it: from the nightly file's folder, with / between folders."""
        if path.drive.casefold() != self.path.drive.casefold():
            return path.as_posix()
        return Path(os.path.relpath(path, self.path.parent)).as_posix()

    def layout_of(self, rule: Rule) -> Path | str | None:
        """A rule's layout: the path of a layout file, or else the name of a built-in layout."""
        is_file = rule.layout and self.place(rule.layout).is_file()
        return self.place(rule.layout) if rule.layout and is_file else rule.layout

    def model_files(self, pattern: str) -> list[Path]:
        """The files that one entry of `models` names."""
        given = _path(pattern)
        root = self.path.parent / given.anchor
        if (root / given).is_file():
            return [root / given]
        within = given.relative_to(given.anchor)
        try:
            found = list(root.glob(str(within))) if within.parts else []
        except ValueError as error:
            raise OtolithError(f"{self.path}: 'models' holds '{pattern}'. {error}.") from None
        return sorted(each for each in found if each.is_file() and not each.name.startswith("."))


def _path(text: str) -> Path:
    """A path with either kind of slash, so that one nightly file serves on every system."""
    return Path(text.replace("\\", "/")).expanduser()


def _only_rule(file: TomlFile, at: int) -> TomlFile:
    """The file as if it held one rule, so that an error names a line of that rule."""
    part = copy.copy(file)
    part.data = file.data["load"][at]
    starts = [found.start() for found in re.finditer(r"(?m)^[ \t]*\[\[\s*load\s*]]", file.text)]
    if len(starts) == len(file.data["load"]):
        start, end = [*starts, len(file.text)][at : at + 2]
        part.text = "\n" * file.text.count("\n", 0, start) + file.text[start:end]
    part.path = Path(f"{file.path}, rule {at + 1}")
    return part
