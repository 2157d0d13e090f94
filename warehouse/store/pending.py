"""Fit results that could not be written to the warehouse, kept in files until `recover`."""

import logging
from contextlib import suppress
from pathlib import Path

log = logging.getLogger("otolith")


def pending_folder(warehouse: Path) -> Path:
    """The folder of a warehouse's unstored fit results."""
    return warehouse.with_name(f"{warehouse.name}.pending")


def waiting_files(warehouse: Path) -> list[Path]:
    """The unstored results of a warehouse, and of any since renamed or gone from its folder."""
    return sorted(
        file
        for folder in warehouse.parent.glob("*.pending")
        if folder == pending_folder(warehouse) or not folder.with_suffix("").exists()
        for file in folder.glob("otolith-run-*.json")
    )


def discard(file: Path) -> None:
    """Delete a pending result's file once it is stored, and its folder if that is then empty."""
    file.unlink(missing_ok=True)
    if file.parent.suffix == ".pending":
        with suppress(OSError):
            file.parent.rmdir()


def warn_of_waiting(warehouse: Path) -> None:
    """Warn if there are fit results for `otolith recover` to store."""
    if count := len(waiting_files(warehouse)):
        log.warning("Results not yet stored: %d. `otolith recover` stores them.", count)
