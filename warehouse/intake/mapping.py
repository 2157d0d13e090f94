"""What is known of a file's columns: which feed the table's, and which filter its rows."""

import dataclasses
from collections.abc import Callable, Iterable
from dataclasses import dataclass
from fractions import Fraction

from warehouse.errors import OtolithError, shown, suggest
from warehouse.intake.fields import Field
from warehouse.readers.text import slug, tidy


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
    tiebreak: tuple[int, list[int]] | None = None  # a column joined too, where those are blank
    computed: str | None = None  # SQL that gives the text, from the positions' cells
    is_incidental: bool = False  # a cell that cannot be read is missing, and no fault

    def columns(self) -> list[int]:
        """The positions of all the columns that its value depends on."""
        extra = [self.tiebreak[0], *self.tiebreak[1]] if self.tiebreak else []
        return [*self.positions, *extra, *([self.scale[0]] if self.scale else [])]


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
    also_called: dict[str, list[str]] = dataclasses.field(default_factory=dict)
    valid_if: dict[int, list[str]] = dataclasses.field(default_factory=dict)
    # The columns that the user says give the `species` or a `unit`, or tell `effort` apart.
    roles: dict[str, list[int]] = dataclasses.field(default_factory=dict)
    # Columns that are not stored and may change a row's meaning, each with what it looks like.
    suspects: dict[int, str] = dataclasses.field(default_factory=dict)
    # A pattern for the cells that would show a column with any header to change a row's meaning.
    telling_words: str = ""
    # The file that a column was looked up in, if not the table's own.
    looked_up: dict[int, str] = dataclasses.field(default_factory=dict)
    # Those of the stock's species codes that chose the rows, if they did.
    species_kept: list[str] = dataclasses.field(default_factory=list)

    def used(self) -> list[int]:
        """The positions of the columns that are read."""
        return sorted({*self.fed(), *self.across, *self.strays, *self.keep, *self.drop})

    def fed(self, names: Iterable[str] | None = None) -> list[int]:
        """The positions of the columns that feed the named fields, or any."""
        wanted = self.feeds if names is None else [name for name in names if name in self.feeds]
        return sorted({at for name in wanted for at in self.feeds[name].columns()})

    def staged(self) -> list[int]:
        """The positions of the columns that are read, or whose values must be looked at."""
        return sorted({*self.used(), *self.suspects})

    def is_fed(self, name: str) -> bool:
        """Whether a column of the file, its headers or a constant gives a field."""
        feed = self.feeds.get(name)
        return feed is not None and bool(feed.positions or feed.across or feed.constant is not None)

    def unused(self) -> list[int]:
        """The positions of the columns that are neither read nor explicitly ignored."""
        return sorted(set(range(len(self.headers))) - {*self.used(), *self.ignored})

    def find(self, name: str) -> int | None:
        """The position of a header, or else of one that the layout says it is also called."""
        groups = ([first, *others] for first, others in self.also_called.items())
        names = next((group for group in groups if slug(name) in map(slug, group)), [])
        return next((at for each in (name, *names) if (at := self._find(each)) is not None), None)

    def _find(self, name: str) -> int | None:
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
