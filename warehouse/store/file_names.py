"""The names that a file can have."""

import re
from pathlib import PurePath

from warehouse.errors import OtolithError
from warehouse.platforms import forbidden_name, is_device_name


def check_file_name(path: PurePath) -> None:
    """Refuse a path at which Windows would write to a device, a hidden stream or another name."""
    if name := forbidden_name(path):
        raise OtolithError(
            f"{path}: Windows does not allow the name '{name}'. A name there cannot hold "
            '< > : " | ? or *, end in a dot or a space, or be that of a device, such as con, aux, '
            "nul or com1. Choose another name."
        )


def portable_stem(text: str) -> str:
    """Text as the first part of a file's name that every system allows."""
    stem = re.sub(r"[^\w.-]", "_", text)
    return f"_{stem}" if is_device_name(stem) else stem
