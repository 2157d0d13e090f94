"""The largest inputs that Otolith reads. docs/reference/limits.md states each limit."""

from collections.abc import Iterable
from dataclasses import dataclass

from warehouse.errors import OtolithError

MIB, GIB = 2**20, 2**30

FIRST_YEAR, LAST_YEAR, OLDEST_AGE = 1700, 2200, 250
LONGEST_NAME = 200
LONGEST_LINE = 100_000
MOST_COLUMNS = 16_384  # as in a spreadsheet, which may pad every row to that width
MOST_SHEET_CELLS = 50_000_000
MOST_BLANK_CELLS = 5_000_000  # in a sheet's wholly empty rows and columns; each takes memory
# What the reader of a workbook may use: a fixed part, and a part that grows with the unpacked size.
READER_BYTES, READER_BYTES_PER_BYTE = GIB, 100
READER_SECONDS, READER_SECONDS_PER_MIB = 60, 5
MOST_PARQUET_ROWS = 200_000_000
# Real tables compress 50-fold at best, so a far higher ratio is refused early in the unpacking.
MOST_PACKING, PACKING_FREE_BYTES = 200, 500 * MIB


@dataclass(frozen=True)
class SizeLimit:
    """The largest size in bytes of one type of file, compressed or not."""

    what: str
    most: int
    remedy: str

    def check(self, label: str, size: int, packed_size: int | None = None) -> None:
        """Refuse a file that is too large, or that unpacks to too many times its `packed_size`."""
        verb = "holds" if packed_size is None else "unpacks to"
        if size > self.most:
            raise OtolithError(
                f"{label} {verb} more than {in_units(self.most)}, the limit for {self.what}. "
                f"{self.remedy}"
            )
        if packed_size is not None and size > max(PACKING_FREE_BYTES, MOST_PACKING * packed_size):
            raise OtolithError(
                f"{label} unpacks to more than {in_units(PACKING_FREE_BYTES)} and {MOST_PACKING} "
                "times its size, as no real table does. Look for repeated or empty rows."
            )


TABLE = SizeLimit("a table", 20 * GIB, "Split it.")
WORKBOOK = SizeLimit("a workbook", 2 * GIB, "Save the sheet as CSV.")
CAST = SizeLimit("a CTD cast", GIB, "Average its scans in bins.")
LOWESTOFT_FILE = SizeLimit("a Lowestoft file", 50 * MIB, "Load a table with `otolith load at-age`.")
TOML_FILE = SizeLimit("a stock, model or layout file", 5 * MIB, "Check that it is the right file.")


def in_units(size: int) -> str:
    """A size in bytes as text, such as `50 MiB` or `20 GiB`."""
    return f"{size / GIB:g} GiB" if size >= GIB else f"{size / MIB:g} MiB"


def long_line(label: str, line: int) -> OtolithError:
    """The error for a line beyond the limit."""
    return OtolithError(
        f"{label}, line {line}: the line is longer than {LONGEST_LINE:,} characters. Check that "
        "the file is text, with a line break after each row."
    )


def check_lines(lines: Iterable[str], label: str) -> None:
    """Refuse the first line that is too long."""
    for number, line in enumerate(lines, start=1):
        if len(line) > LONGEST_LINE:
            raise long_line(label, number)
