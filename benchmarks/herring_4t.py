"""The southern Gulf herring stocks, for the benchmarks of the catch-at-age model."""

import os
import sys
from pathlib import Path

import otolith
from warehouse.resources import EXAMPLES

DATA = Path(os.environ.get("OTOLITH_REFERENCE_DATA") or sys.exit("Set OTOLITH_REFERENCE_DATA."))
SPRING, FALL = "herring-4t-spring", "herring-4t-fall"
FOLDERS = {SPRING: DATA / SPRING, FALL: EXAMPLES / FALL}  # of the stock and model files


def vetted_warehouse(folder: Path) -> Path:
    """A new warehouse in which both stocks are released."""
    db = otolith.init(db=folder / "warehouse.duckdb")
    for stock, files in FOLDERS.items():
        otolith.load("stock", files / "stock.toml", db=db)
        for kind in ("at-age", "series"):
            otolith.load(kind, DATA / stock / f"{kind}.csv", stock=stock, db=db)
    otolith.build(db=db)
    otolith.vet_all(db=db)
    return db
