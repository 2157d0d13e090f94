"""Patterns for the names of an inbox's files."""

import re
import unicodedata
from functools import cache

_TOKEN = re.compile(r"(\*\*/|\*+|\?|\{\w+\})")
_WILDCARDS = {"**/": "(?:[^/]+/)*", "?": "[^/]"}


@cache
def compiled(pattern: str) -> re.Pattern[str]:
    """A file pattern as a regular expression."""
    # `*` and `?` stay within a name, `**/` is any folders, and `{column}` captures some text.
    parts = []
    for at, token in enumerate(_TOKEN.split(_normalised(pattern).removeprefix("./").rstrip("/"))):
        if at % 2 == 0:
            parts.append(re.escape(token))
        elif not token.startswith("{"):
            parts.append(_WILDCARDS.get(token, "[^/]*"))
        elif (group := f"(?P<{token[1:-1]}>[^/]+?)") in parts:
            parts.append(f"(?P={token[1:-1]})")
        else:
            parts.append(group)
    return re.compile("".join(parts), re.IGNORECASE)


def matched(pattern: str, name: str) -> dict[str, str] | None:
    """What a pattern captures from a path within the inbox; None if it does not match."""
    found = compiled(pattern).fullmatch(_normalised(name))
    return found.groupdict() if found else None


def fixed_text(pattern: str) -> str:
    """What a pattern spells out, without its wildcards, columns and the breaks between folders."""
    return _TOKEN.sub("", pattern).replace("/", "")


def _normalised(text: str) -> str:
    """Text in Unicode's composed form, since macOS stores an accent apart from its letter."""
    return unicodedata.normalize("NFC", text)
