"""The commands that build the marts, and vet them into releases."""

from typing import Annotated

from typer import Argument, Option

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
) -> None:
    """Run dbt to derive the model inputs from the raw data, and check them."""
    from warehouse.building.build import build
    from warehouse.vetting.releases import vet_all

    counts = build(db=db)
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
) -> None:
    """Release a stock's built data for fitting, unless it is stale or has open errors."""
    from warehouse.vetting.releases import vet

    show(vet(stock, db=db), form)


@command("otolith releases herring-4r")
def releases(
    stock: OneStock = None, form: FormatOption = Format.TABLE, db: DbOption = None
) -> None:
    """List the releases, which are the vetted versions of the data."""
    from warehouse.vetting.releases import releases

    brief = ["release_id", "stock", "is_latest", "loads", "waivers", "created_at", "created_by"]
    show(releases(stock, db=db), form, brief)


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
