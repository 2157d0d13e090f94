"""The commands for getting started."""

from pathlib import Path
from typing import Annotated

from typer import Argument, Option

from otolith.commands.declaring import command
from otolith.commands.options import DbOption


@command("otolith demo")
def demo(
    folder: Annotated[Path | None, Argument(metavar="[DIR]", help="Default: otolith-demo.")] = None,
    db: DbOption = None,
) -> None:
    """Take the bundled herring and a simulated stock to advice, and write their site."""
    from otolith.commands.demo_screen import narrate

    narrate(folder or Path("otolith-demo"), db)


@command("otolith simulate my-simulation --years 15")
def simulate(
    folder: Annotated[Path, Argument(metavar="DIR", help="A new or empty folder.")],
    seed: Annotated[int, Option(help="The seed of the random numbers.")] = 1,
    years: Annotated[int, Option(help="How many years to simulate.")] = 20,
) -> None:
    """Write the raw files of a simulated stock, with the truth behind them."""
    from otolith.simulation import simulate

    print(simulate(folder, seed=seed, years=years))


@command("otolith init --db herring.duckdb")
def init(db: DbOption = None) -> None:
    """Create the warehouse, or migrate an older one after a backup."""
    from warehouse.store.migrate import init

    print(init(db=db))
