"""Many simulated stocks, taken from raw files to releases in one warehouse."""

from collections.abc import Iterator
from pathlib import Path

import otolith
from otolith.simulation import load_simulated

MODELS, COMPONENTS = ("vpa", "state-space"), ("spring", "fall")


def simulated_models(
    folder: Path, seeds: range, years: int = 20
) -> Iterator[tuple[str, Path, Path]]:
    """Simulate, load, build and vet the stocks. Gives each model, its file and the warehouse."""
    db = otolith.init(db=folder / "warehouse.duckdb")
    stocks = [otolith.simulate(folder / f"s{x}", seed=x, years=years, stock=f"s{x}") for x in seeds]
    for files in stocks:
        load_simulated(files, db, casts=files == stocks[0])
    otolith.build(db=db)
    for files in stocks:
        otolith.vet(files.name, db=db)
        for model in MODELS:
            for component in COMPONENTS:
                yield model, files / f"{component}-{model}.toml", db
