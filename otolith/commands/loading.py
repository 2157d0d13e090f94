"""The warehouse's commands. Each imports its work when run, which keeps `--help` quick."""

from pathlib import Path
from typing import Annotated

import typer
from typer import Argument, Option

from otolith.commands.console import DbOption, Format, FormatOption, OneStock, show
from warehouse.errors import OtolithError

app = typer.Typer()

_READING = "How to read the file"


def _pairs(flag: str, items: list[str] | None) -> dict[str, list[str]]:
    pairs: dict[str, list[str]] = {}
    for item in items or []:
        name, equals, value = item.partition("=")
        if not equals or not name.strip():
            key = "NAME" if flag == "--param" else "COLUMN"
            raise OtolithError(f"{flag} takes {key}=VALUE, and was given '{item}'.")
        pairs.setdefault(name.strip(), []).append(value.strip())
    return pairs


def single_pairs(flag: str, items: list[str] | None) -> dict[str, str]:
    """The values of a repeated option, by name. None may have two."""
    pairs = _pairs(flag, items)
    for name, values in pairs.items():
        if len(set(values)) > 1:
            raise OtolithError(f"{flag} gives {name} twice: {' and '.join(values)}. Keep one.")
    return {name: values[0] for name, values in pairs.items()}


def _repeated(name: str, metavar: str, text: str) -> object:
    return Option(name, metavar=metavar, help=text, rich_help_panel="What the columns mean")


@app.command()
def init(db: DbOption = None) -> None:
    """Create the warehouse, or migrate an older one after a backup."""
    from warehouse.store.migrate import init

    print(init(db=db))


@app.command()
def load(
    kind: Annotated[
        str,
        Argument(
            help="stock, landings, lengths, fish, at-age, series, strata, sets, transects, "
            "egg-tows, mesh-selectivity, mesh-mix, tags, ctd or lowestoft."
        ),
    ],
    paths: Annotated[
        list[Path],
        Argument(help="CSV, gzip, Parquet or workbook files; for ctd and lowestoft, folders too."),
    ],
    stock: Annotated[str | None, Option(help="Needed once there are several stocks.")] = None,
    layout: Annotated[str | None, Option(help="A layout file, or a shipped one's name.")] = None,
    dry_run: Annotated[bool, Option("--dry-run", help="Check, and store nothing.")] = False,
    replace: Annotated[bool, Option("--replace", help="Supersede overlapping rows.")] = False,
    append: Annotated[bool, Option("--append", help="Count overlapping rows too.")] = False,
    constants: Annotated[
        list[str] | None, _repeated("--set", "COLUMN=VALUE", "Fill a column with a constant.")
    ] = None,
    names: Annotated[
        list[str] | None, _repeated("--map", "COLUMN=THEIRS", "The file's name for a column.")
    ] = None,
    fill: Annotated[
        list[str] | None, _repeated("--fill", "COLUMN=VALUE", "A value for empty cells.")
    ] = None,
    keep: Annotated[
        list[str] | None, _repeated("--keep", "THEIRS=VALUE", "Load only such rows.")
    ] = None,
    drop: Annotated[
        list[str] | None, _repeated("--drop", "THEIRS=VALUE", "Leave such rows out.")
    ] = None,
    ignore: Annotated[
        list[str] | None, _repeated("--ignore", "THEIRS", "Leave a column out.")
    ] = None,
    missing: Annotated[
        list[str] | None, _repeated("--missing", "CODE", "A code that means missing.")
    ] = None,
    decimal: Annotated[str | None, Option(help="point or comma.", rich_help_panel=_READING)] = None,
    date_order: Annotated[
        str | None, Option(help="dmy, mdy or ymd.", rich_help_panel=_READING)
    ] = None,
    encoding: Annotated[
        str | None, Option(help="Such as cp1252 or cp850.", rich_help_panel=_READING)
    ] = None,
    delimiter: Annotated[
        str | None, Option(help="A character, tab or space.", rich_help_panel=_READING)
    ] = None,
    sheet: Annotated[
        str | None, Option(help="A workbook's sheet.", rich_help_panel=_READING)
    ] = None,
    header_line: Annotated[
        int | None, Option(help="The header's line, from 1.", rich_help_panel=_READING)
    ] = None,
    form: FormatOption = Format.TABLE,
    db: DbOption = None,
) -> None:
    """Load files of one kind, all or nothing."""
    from warehouse.intake.loading import load

    loaded = load(
        kind,
        paths,
        stock=stock,
        layout=layout,
        dry_run=dry_run,
        replace=replace,
        append=append,
        set=single_pairs("--set", constants),
        map=single_pairs("--map", names),
        fill=single_pairs("--fill", fill),
        keep=_pairs("--keep", keep),
        drop=_pairs("--drop", drop),
        ignore=ignore,
        missing=missing,
        decimal=decimal,
        date_order=date_order,
        encoding=encoding,
        delimiter=delimiter,
        sheet=sheet,
        header_line=header_line,
        db=db,
    )
    show(loaded, form, ["load_id", "kind", "stock", "file_name", "status", "row_count"])


@app.command()
def loads(stock: OneStock = None, form: FormatOption = Format.TABLE, db: DbOption = None) -> None:
    """List the ledger of loads."""
    from warehouse.store.ledger import loads

    brief = ["load_id", "kind", "stock", "file_name", "row_count", "live_rows", "status"]
    show(loads(stock, db=db), form, [*brief, "created_at", "created_by", "sha256"])


@app.command()
def retract(
    load: Annotated[int, Argument(help="The load's number.")],
    reason: Annotated[str | None, Option(help="Why, for the ledger.")] = None,
    db: DbOption = None,
) -> None:
    """Withdraw a load without deleting it."""
    from warehouse.store.ledger import retract

    retract(load, reason=reason, db=db)


@app.command()
def build(
    vet: Annotated[
        bool, Option("--vet", help="Then release every stock that has no open error.")
    ] = False,
    form: FormatOption = Format.TABLE,
    db: DbOption = None,
) -> None:
    """Run `dbt build`: derive the marts and the findings."""
    from warehouse.building.build import build
    from warehouse.vetting.releases import vet_all

    counts = build(db=db)
    show(counts.merge(vet_all(db=db), on="stock", how="left") if vet else counts, form)


@app.command()
def findings(
    stock: OneStock = None, form: FormatOption = Format.TABLE, db: DbOption = None
) -> None:
    """List the findings of the last build."""
    from warehouse.vetting.findings import findings

    brief = ["finding_id", "stock", "severity", "waived", "file_name", "source_line", "message"]
    show(findings(stock, db=db), form, brief)


@app.command()
def waive(
    finding: Annotated[str, Argument(help="The finding's id.")],
    reason: Annotated[str, Option(help="Why it is acceptable.")],
    db: DbOption = None,
) -> None:
    """Accept a finding, so that it no longer blocks a release."""
    from warehouse.vetting.findings import waive

    waive(finding, reason=reason, db=db)


@app.command()
def vet(stock: str, form: FormatOption = Format.TABLE, db: DbOption = None) -> None:
    """Release a stock's marts, if they are fresh and have no open error."""
    from warehouse.vetting.releases import vet

    show(vet(stock, db=db), form)


@app.command()
def releases(
    stock: OneStock = None, form: FormatOption = Format.TABLE, db: DbOption = None
) -> None:
    """List the releases."""
    from warehouse.vetting.releases import releases

    brief = ["release_id", "stock", "is_latest", "loads", "waivers", "created_at", "created_by"]
    show(releases(stock, db=db), form, brief)


@app.command()
def diff(old: int, new: int, form: FormatOption = Format.TABLE, db: DbOption = None) -> None:
    """Show the settings and cells that differ between two releases."""
    from warehouse.vetting.release_content import diff

    changes = diff(old, new, db=db)
    if changes.empty and form is Format.TABLE:
        print("The two releases hold the same settings and values.")
    else:
        show(changes, form, list(changes.dropna(axis="columns", how="all").columns))


@app.command()
def habitat(
    stock: str,
    survey: Annotated[str | None, Option(help="Only this survey.")] = None,
    year: Annotated[int | None, Option(help="Only this year.")] = None,
    permutations: int = 2000,
    seed: int = 1,
    form: FormatOption = Format.TABLE,
    db: DbOption = None,
) -> None:
    """Test whether trawl catches are associated with depth and bottom temperature."""
    from warehouse.output.habitat import habitat

    show(
        habitat(stock, survey=survey, year=year, permutations=permutations, seed=seed, db=db), form
    )
