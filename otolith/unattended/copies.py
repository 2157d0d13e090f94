"""The marks that browsers, file managers and shared drives put in the name of a second copy."""

import re

BACKUP_ENDINGS = (".bak", ".old", ".orig")
_COPY = r"(?:copy|copie|kopie|kopia|kopio|kopi|c[oó]pia|afrit|копия)"
_MARK = re.compile(
    rf"""
      (?: [ _]?\(\d{{1,2}}\)                     # a (1).csv, but not a (2019).csv
        | [ ]?\([^()/]*\b{_COPY}\b[^()/]*\)      # a (copy).csv, a (Ann's conflicted copy).csv
        | (?<=[^/])[ _–—-]+{_COPY}(?:[ ]?\d{{1,2}})?  # a - Copy.csv, a copy 2.csv
        | -(?-i:(?:DESKTOP|LAPTOP)-[A-Z0-9]{{7,8}})(?:-\d)?  # OneDrive adds the computer's name
      )+ (?=[./]|$)
    | (?<![^/]) {_COPY}[ ](?:of|de|von)[ ]       # Copy of a.csv
    | (?<=\.[a-z]{{3}}) (?:\.\d|{"|".join(map(re.escape, BACKUP_ENDINGS))})$  # a.csv.1, a.csv.bak
    """,
    re.IGNORECASE | re.VERBOSE,
)


def original_name(name: str) -> str:
    """A path without the marks of a copy: `cod/catch (1).csv` gives `cod/catch.csv`."""
    return _MARK.sub("", name)
