"""Words as people type them."""

import re
import unicodedata

# Compared after `tidy` and case folding.
MISSING = frozenset(
    {"", "na", "n/a", "n.a.", "#n/a", "nan", "null", "n.d.", "n/d", "s.o.", "s/o"}
    | {"-", "--", "---", "–", "—", "−", ".", "..", "...", "…"}
)
_TOTAL = re.compile(
    r"((grand|sub|sous)_?)?(total|totals|totaux)(_(general|all|for|pour|of|de|des|\d+).*)?"
    r"|\d+_total|sum|somme"
)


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


def is_total(cell: str) -> bool:
    """Whether a label marks a row or column of sums."""
    folded = cell.casefold()
    return ("tota" in folded or "m" in folded) and _TOTAL.fullmatch(slug(cell)) is not None
