"""The page's words and numbers, in English or French."""

import math
import tomllib
from datetime import datetime
from functools import cache
from pathlib import Path

import numpy as np
import pandas as pd

from warehouse.errors import OtolithError

LOCALES = {"en": "en-US", "fr": "fr-FR"}
NARROW_SPACE = "\u202f"


@cache
def french() -> dict[str, str]:
    """The French of each phrase, keyed by its English."""
    return tomllib.loads(Path(__file__).with_name("french.toml").read_text(encoding="utf-8"))


class Language:
    """A translator: called with an English phrase, it gives that in the page's language."""

    def __init__(self, code: str) -> None:
        if code not in LOCALES:
            raise OtolithError(f"There is no language '{code}'. Choose from: {', '.join(LOCALES)}.")
        self.code = code

    def __call__(self, text: str, /, **values: object) -> str:
        return (french().get(text, text) if self.code == "fr" else text).format(**values)

    def term(self, text: str) -> str:
        """A stored name in words, if it is a known term. A user's own name stays as it is."""
        words = text.replace("_", " ")
        return self(words) if words in french() and "{" not in words else text

    def cell(self, value: object) -> str:
        """A value as a table shows it. Whole numbers are years and ids, and get no separators."""
        if value is None or value is pd.NA or value is pd.NaT:
            return ""
        if isinstance(value, bool | np.bool_):
            return self("yes" if value else "no")
        if isinstance(value, datetime):
            return f"{value:%Y-%m-%d %H:%M}"
        if not isinstance(value, float):
            return str(value)
        if math.isnan(value):
            return ""
        text = f"{value:,.0f}" if 100 <= abs(value) < 1e10 else f"{value + 0:.3g}"
        return text.replace(",", NARROW_SPACE).replace(".", ",") if self.code == "fr" else text
