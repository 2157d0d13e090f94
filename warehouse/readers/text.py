"""Cleaning the text of cells, and recognising missing values and totals."""

import re
import unicodedata

# The texts that mean a missing value, compared after `tidy` and case folding.
MISSING = frozenset(
    {"", "na", "n/a", "n.a.", "#n/a", "nan", "null", "n.d.", "n/d", "s.o.", "s/o"}
    | {"-", "--", "---", "–", "—", "−", ".", "..", "...", "…"}
)
# Starts the text of a workbook cell that is merged with the one above. It is padding to `tidy`.
MERGED = "\v"
_TOTALS = {"total", "totals", "totaux", "subtotal", "subtotals"}


def tidy(cell: str) -> str:
    """A cell without padding or invisible marks, and with accents in one form."""
    if cell.isascii():
        return cell.strip()
    visible = re.sub("[\u200b\ufeff]", "", unicodedata.normalize("NFC", cell))
    return re.sub("[\u00a0\u202f\u2009]", " ", visible).strip()


def slug(text: str) -> str:
    """Text reduced for matching: `Débarquements (t)` becomes `debarquements_t`."""
    letters = unicodedata.normalize("NFKD", text.casefold())
    plain = "".join(letter for letter in letters if not unicodedata.combining(letter))
    return re.sub(r"[\W_]+", "_", plain).strip("_")


def words(text: str) -> list[str]:
    """A header's words, in lower case: `LengthUnit` and `length.unit` both give two."""
    return slug(re.sub(r"(?<=[a-z])(?=[A-Z])", " ", text)).split("_")


def is_total(cell: str) -> bool:
    """Whether a label marks a row or column of sums."""
    folded = cell.strip().casefold()
    if "tota" not in folded:
        return folded in ("sum", "somme")
    return not _TOTALS.isdisjoint(slug(cell).split("_"))
