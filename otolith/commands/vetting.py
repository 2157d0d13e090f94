"""The commands that build the marts, and vet them into releases."""

from pathlib import Path
from typing import Annotated

from typer import Argument, Exit, Option

from otolith.commands.console import Format, show
from otolith.commands.declaring import command
from otolith.commands.options import DbOption, FormatOption, OneStock


@command("otolith build --vet")
def build(
    vet: Annotated[
        bool, Option("--vet", help="Then release every stock that has no open error.")
    ] = False,
    form: FormatOption = Format.TABLE,
    db: DbOption = None,
    full: Annotated[
        bool, Option("--full", help="Build every stock, and not only those that changed.")
    ] = False,
) -> None:
    """Run dbt to derive the model inputs from the raw data, and check them."""
    from warehouse.building.build import build
    from warehouse.vetting.releases import vet_all

    counts = build(full=full, db=db)
    show(counts.merge(vet_all(db=db), on="stock", how="left") if vet else counts, form)


@command("otolith findings herring-4r")
def findings(
    stock: OneStock = None, form: FormatOption = Format.TABLE, db: DbOption = None
) -> None:
    """List the errors and warnings that the last build found in the data."""
    from warehouse.vetting.findings import findings

    brief = ["finding_id", "stock", "severity", "waived", "file_name", "source_line", "message"]
    show(findings(stock, db=db), form, brief)


@command('otolith waive 3f9a1c07be --reason "As published"')
def waive(
    finding: Annotated[str, Argument(help="The finding's id, from `otolith findings`.")],
    reason: Annotated[str, Option(help="Why it is acceptable.")],
    db: DbOption = None,
) -> None:
    """Accept a finding, so that it no longer blocks a release."""
    from warehouse.vetting.findings import waive

    waive(finding, reason=reason, db=db)


@command("otolith vet herring-4r")
def vet(
    stock: Annotated[str, Argument(help="The stock to release.")],
    form: FormatOption = Format.TABLE,
    db: DbOption = None,
    again: Annotated[
        bool, Option("--again", help="Release it even if a withdrawn release held the same.")
    ] = False,
) -> None:
    """Release a stock's built data for fitting, unless it is stale or has open errors."""
    from warehouse.vetting.releases import vet

    show(vet(stock, again=again, db=db), form)


@command("otolith releases herring-4r")
def releases(
    stock: OneStock = None, form: FormatOption = Format.TABLE, db: DbOption = None
) -> None:
    """List the releases, which are the vetted versions of the data."""
    from warehouse.vetting.releases import releases

    found = releases(stock, db=db)
    brief = ["release_id", "stock", "is_latest", "loads", "waivers", "created_at", "created_by"]
    show(found, form, brief + ["withdrawal_reason"] * bool(found.is_withdrawn.any()))


@command('otolith withdraw 2 --reason "The 2024 catch is in kg"')
def withdraw(
    release: Annotated[int, Argument(help="The release, from `otolith releases`.")],
    reason: Annotated[str, Option(help="Why it must not be used.")],
    db: DbOption = None,
) -> None:
    """Take a release out of `vetted`, so that it is never the latest. It stays on record."""
    from warehouse.vetting.standing import withdraw

    withdraw(release, reason=reason, db=db)


@command("otolith diff 1 2")
def diff(
    old: Annotated[int, Argument(help="The earlier release.")],
    new: Annotated[int, Argument(help="The later release.")],
    form: FormatOption = Format.TABLE,
    db: DbOption = None,
) -> None:
    """Show the settings and cells that differ between two releases."""
    from warehouse.vetting.release_content import diff

    changes = diff(old, new, db=db)
    if changes.empty and form is Format.TABLE:
        print("The two releases hold the same settings and values.")
    else:
        show(changes, form, list(changes.dropna(axis="columns", how="all").columns))


@command("otolith rederive 1")
def rederive(
    release: Annotated[int, Argument(help="The release.")],
    sources: Annotated[
        Path | None, Option(metavar="FOLDER", help="Also write its transforms into this folder.")
    ] = None,
    form: FormatOption = Format.TABLE,
    db: DbOption = None,
) -> None:
    """Derive a release again with the transforms of its time. Exits 1 if anything differs."""
    from warehouse.vetting.rederiving import rederive

    changes = rederive(release, sources=sources, db=db)
    if changes.empty and form is Format.TABLE:
        print(f"Release {release} is what its raw rows and its transforms give.")
    else:
        show(changes, form, list(changes.dropna(axis="columns", how="all").columns))
    raise Exit(int(not changes.empty))


@command("otolith extend agency")
def extend(
    folder: Annotated[
        Path | None, Argument(help="The folder. Without it, the present one is printed.")
    ] = None,
    remove: Annotated[bool, Option("--remove", help="Do without it from now on.")] = False,
    db: DbOption = None,
) -> None:
    """Make and register a folder for your agency's own models, checks, queries and layouts."""
    from warehouse.building.extension import extend

    print(extend(folder, remove=remove, db=db) or "The warehouse has no extension.")
