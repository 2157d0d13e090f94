"""The page's words and numbers, in English or French."""

import math
import re
import tomllib
from collections.abc import Sequence
from datetime import datetime
from functools import cache
from pathlib import Path

import numpy as np
import pandas as pd

from assess.messages import all_messages
from warehouse.errors import OtolithError
from warehouse.messages.catalogue import NARROW_SPACE as NARROW_SPACE
from warehouse.messages.catalogue import french_number
from warehouse.settings.stock import WHOLE_STOCK

LOCALES = {"en": "en-US", "fr": "fr-FR"}


@cache
def french() -> dict[str, str]:
    """The French of each phrase, keyed by its English."""
    phrases = tomllib.loads(Path(__file__).with_name("french.toml").read_text(encoding="utf-8"))
    # A line must not break before a colon or a percent sign.
    return {english: re.sub(" (?=[:%])", "\u00a0", text) for english, text in phrases.items()}


class Language:
    """A translator: called with an English phrase, it gives that in the page's language."""

    def __init__(self, code: str) -> None:
        if code not in LOCALES:
            raise OtolithError(f"There is no language '{code}'. Choose from: {', '.join(LOCALES)}.")
        self.code = code

    def __call__(self, text: str, /, **values: object) -> str:
        return self.template(text).format(**values)

    def template(self, text: str) -> str:
        """A phrase in the page's language, with its blanks left for a script to fill."""
        return french().get(text, text) if self.code == "fr" else text

    def term(self, text: str) -> str:
        """A stored name in words, if it is a known term. A user's own name stays as it is."""
        words = text.replace("_", " ")
        return self(words) if words in french() and "{" not in words else text

    def message(self, text: str) -> str:
        """A stored finding, warning or remark. A sentence that has no template stays English."""
        if self.code != "fr":
            return text
        whole = "«\u00a0{}\u00a0»".format
        return (
            all_messages().read(text).french.replace(whole(WHOLE_STOCK), whole(self(WHOLE_STOCK)))
        )

    def stored(self, group: str, text: str) -> str:
        """A stored word or phrase of one group of the messages' catalogue, such as a quantity."""
        return all_messages().phrase(group, text) if self.code == "fr" else text

    def quantity(self, name: str) -> str:
        """The name of an input. In English it is the stored one, which users type."""
        return self.stored("quantity", name)

    def component(self, name: str) -> str:
        """A component's name. Only that of the whole stock is not the user's own."""
        return self(name) if name == WHOLE_STOCK else name

    def listed(self, words: Sequence[str]) -> str:
        """Words joined by commas, with `and` before the last."""
        if len(words) < 2:
            return "".join(words)
        return self("{most} and {last}", most=", ".join(words[:-1]), last=words[-1])

    def decimal(self, text: str) -> str:
        """A number that is already written in English, with the language's separators."""
        return french_number(text) if self.code == "fr" else text

    def chance(self, value: float | None) -> str:
        """A probability as a whole percentage. Draws cannot show that one is 0 or 1."""
        if value is None or pd.isna(value):
            return ""
        return self.decimal("<1%" if value < 0.01 else ">99%" if value > 0.99 else f"{value:.0%}")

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
        return self.decimal(f"{value:,.0f}" if 100 <= abs(value) < 1e10 else f"{value + 0:.3g}")
