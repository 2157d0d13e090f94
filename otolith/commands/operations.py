"""The command `nightly`."""

import json
import sys
from pathlib import Path
from typing import Annotated

import typer

from otolith.commands.console import DbOption, Format, FormatOption, json_objects, show

app = typer.Typer()

ALREADY_RUNNING = 5


@app.command()
def nightly(
    file: Annotated[Path, typer.Argument(metavar="FILE.toml", help="The nightly file.")],
    form: FormatOption = Format.TABLE,
    db: DbOption = None,
) -> None:
    """Load an inbox, build, vet, refit what changed and publish. Exits as `status` does."""
    from otolith.unattended.running import AlreadyRunningError, nightly

    try:
        night = nightly(file, db=db)
    except AlreadyRunningError as error:
        print(error, file=sys.stderr)
        raise typer.Exit(ALREADY_RUNNING) from None
    if form is Format.JSON:
        whole = {"state": night.state, "exit_code": night.exit_code}
        print(
            json.dumps(whole | {"steps": json_objects(night.steps)}, indent=1, ensure_ascii=False)
        )
    elif form is Format.CSV:
        show(night.steps, form)
    elif (news := night.steps[night.steps.outcome != "unchanged"]).empty:
        print("Nothing new.")
    else:
        show(news, form)
    raise typer.Exit(night.exit_code)
