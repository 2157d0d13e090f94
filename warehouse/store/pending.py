"""Where the results wait that a fit could not write."""

import logging
from contextlib import suppress
from pathlib import Path

log = logging.getLogger("otolith")


def pending_folder(warehouse: Path) -> Path:
    """Where a warehouse's results wait."""
    return warehouse.with_name(f"{warehouse.name}.pending")


def waiting_files(warehouse: Path) -> list[Path]:
    """Its own results, and those of any warehouse gone from its folder: it may be renamed."""
    return sorted(
        file
        for folder in warehouse.parent.glob("*.pending")
        if folder == pending_folder(warehouse) or not folder.with_suffix("").exists()
        for file in folder.glob("otolith-run-*.json")
    )


def discard(file: Path) -> None:
    """Remove a result that is stored, and its folder unless others wait in it."""
    file.unlink(missing_ok=True)
    if file.parent.suffix == ".pending":
        with suppress(OSError):
            file.parent.rmdir()


def warn_of_waiting(warehouse: Path) -> None:
    """Point to `recover` while there is anything for it to store."""
    if count := len(waiting_files(warehouse)):
        log.warning("Results not yet stored: %d. `otolith recover` stores them.", count)
