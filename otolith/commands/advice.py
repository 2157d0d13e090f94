"""The command `report`. It imports its work when run."""

from pathlib import Path
from typing import Annotated

import typer
from typer import Argument, Option

from otolith.commands.console import DbOption

app = typer.Typer()


@app.command()
def report(
    runs: Annotated[
        list[int] | None, Argument(metavar="[RUN]...", help="One run or several.")
    ] = None,
    output: Annotated[Path, Option("--output", "-o", help="The page.")] = Path("report.html"),
    stock: Annotated[str | None, Option(help="In place of runs: this stock's data.")] = None,
    lang: Annotated[str, Option(help="en or fr.")] = "en",
    files: Annotated[
        Path | None, Option(metavar="DIR", help="Also write each chart and table as files.")
    ] = None,
    db: DbOption = None,
) -> None:
    """Write one self-contained HTML page, and print its path."""
    from assess.report.writing import report

    print(report(*runs or [], output=output, stock=stock, lang=lang, files=files, db=db))
