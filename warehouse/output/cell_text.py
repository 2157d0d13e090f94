"""Formatting cell values for exports, reports and the console."""

import re
from typing import TYPE_CHECKING, Any

if TYPE_CHECKING:
    import pandas as pd

# A spreadsheet runs text that starts like a formula; a signed number is harmless.
_FORMULA = re.compile(r"[=@\t\r]|[+-](?![\d.]*\Z)")


def csv_value(cell: Any) -> Any:
    """A value for a CSV cell. Text that a spreadsheet would run gets a leading apostrophe."""
    if isinstance(cell, bool):
        return str(cell).lower()
    return f"'{cell}" if isinstance(cell, str) and _FORMULA.match(cell) else cell


def with_sheets(frame: "pd.DataFrame") -> "pd.DataFrame":
    """The frame with each `sheet` added to its `file_name`, as in `catch.xlsx[2019]`."""
    if "sheet" not in frame:
        return frame
    brackets = ("[" + frame.sheet.astype("string") + "]").fillna("")
    return frame.assign(file_name=frame.file_name.astype("string") + brackets)
