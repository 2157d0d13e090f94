"""The commands for running a warehouse unattended, and for making copies of it."""

import sys
from pathlib import Path
from typing import Annotated

import typer
from typer import Argument, Option

from otolith.commands.console import Format, json_objects, print_json, show
from otolith.commands.declaring import command
from otolith.commands.options import DbOption, FormatOption, OneStock, RunId

ALREADY_RUNNING = 5


@command("otolith nightly nightly.toml")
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
        steps = json_objects(night.steps)
        print_json({"state": night.state, "exit_code": night.exit_code, "steps": steps})
    elif form is Format.CSV:
        show(night.steps, form)
    elif (news := night.steps[night.steps.outcome != "unchanged"]).empty:
        print("Nothing new.")
    else:
        show(news, form)
    raise typer.Exit(night.exit_code)


@command("otolith status herring-4r")
def status(
    stock: OneStock = None,
    models: Annotated[
        list[str] | None,
        Option("--model", metavar="NAME", help="Watch only these models; * stands for any text."),
    ] = None,
    form: FormatOption = Format.TABLE,
    db: DbOption = None,
) -> None:
    """Show what is stale. Exits 0 if nothing is, 3 if something is, and 4 if somebody must look."""
    from warehouse.vetting.status import status

    found = status(stock, models=models or (), db=db)
    if form is Format.JSON:
        tables = {name: json_objects(getattr(found, name)) for name in ("stocks", "problems")}
        print_json({"state": found.state, "exit_code": found.exit_code} | tables)
    else:
        brief = ["load_id", "loaded_at", "build_id", "release_id", "run_id", "fitted_at"]
        show(found.stocks, form, ["stock", "state", *brief])
    if form is Format.TABLE and len(found.problems):
        print()
        show(found.problems, form, ["stock", "code", "message"])
    raise typer.Exit(found.exit_code)


@command("otolith publish public/otolith.duckdb")
def publish(
    file: Annotated[Path, Argument(help="The copy.")],
    db: DbOption = None,
    without_raw: Annotated[
        bool,
        Option("--without-raw", help="Leave out raw rows, and all that could show a landing slip."),
    ] = False,
) -> None:
    """Write a read-only copy of the warehouse for SQL clients, in place of the last one."""
    from warehouse.store.publish import left_undone, publish
    from warehouse.vetting.status import State

    print(written := publish(file, without_raw=without_raw, db=db))
    if left_undone(file, written, without_raw=without_raw):
        raise typer.Exit(int(State.ATTENTION))


@command("otolith backup backups/2026-03-31.duckdb")
def backup(
    file: Annotated[Path, Argument(help="The backup.")],
    replace: Annotated[
        bool, Option("--replace", help="Overwrite an earlier backup of this warehouse.")
    ] = False,
    db: DbOption = None,
) -> None:
    """Copy the whole warehouse, and check the copy's blocks and releases."""
    from warehouse.copies.backup import backup

    print(backup(file, replace=replace, db=db))


@command("otolith restore backups/2026-03-31.duckdb")
def restore(file: Annotated[Path, Argument(help="The backup.")], db: DbOption = None) -> None:
    """Check a backup and put it in the warehouse's place. The file that was there is kept."""
    from warehouse.copies.restore import restore

    print(restore(file, db=db).path)


@command("otolith bundle 3 --output review.duckdb")
def bundle(
    run_id: RunId,
    output: Annotated[Path, Option("--output", metavar="FILE", help="The bundle.")],
    replace: Annotated[
        bool, Option("--replace", help="Overwrite an earlier bundle that holds no new work.")
    ] = False,
    db: DbOption = None,
) -> None:
    """Write a small warehouse with only one run, its studies and its release, for a reviewer."""
    from warehouse.copies.bundle import bundle

    print(bundle(run_id, output=output, replace=replace, db=db))
