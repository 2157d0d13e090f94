"""The commands that load files, and list or retract loads."""

from pathlib import Path
from typing import Annotated

from typer import Argument, Option

from otolith.commands.console import Format, show
from otolith.commands.declaring import command
from otolith.commands.options import (
    DbOption,
    FormatOption,
    OneStock,
    named_files,
    pairs,
    single_pairs,
)


def _of_columns(name: str, metavar: str, text: str) -> object:
    return Option(name, metavar=metavar, help=text, rich_help_panel="What the columns mean")


def _of_reading(text: str) -> object:
    return Option(help=text, rich_help_panel="How to read the file")


@command("otolith load landings landings.csv --map area=unit_area")
def load(
    kind: Annotated[
        str,
        Argument(
            help="stock, landings, discards, lengths, fish, at-age, series, survey, strata, sets, "
            "transects, egg-tows, trips, mesh-catches, mesh-selectivity, mesh-mix, tags, "
            "ageing-error, age-readings, "
            "ctd or lowestoft."
        ),
    ],
    paths: Annotated[
        list[Path],
        Argument(
            help="CSV, gzip, Parquet or workbook files; for survey, ctd and lowestoft, folders too."
        ),
    ],
    stock: Annotated[str | None, Option(help="The stock, if there are several.")] = None,
    layout: Annotated[str | None, Option(help="A layout file, or a shipped one's name.")] = None,
    dry_run: Annotated[bool, Option("--dry-run", help="Check, and store nothing.")] = False,
    replace: Annotated[bool, Option("--replace", help="Replace rows loaded before.")] = False,
    append: Annotated[bool, Option("--append", help="Add to rows loaded before.")] = False,
    constants: Annotated[
        list[str] | None, _of_columns("--set", "COLUMN=VALUE", "Fill a column with a constant.")
    ] = None,
    names: Annotated[
        list[str] | None, _of_columns("--map", "COLUMN=THEIRS", "The file's name for a column.")
    ] = None,
    fill: Annotated[
        list[str] | None, _of_columns("--fill", "COLUMN=VALUE", "A value for empty cells.")
    ] = None,
    keep: Annotated[
        list[str] | None, _of_columns("--keep", "THEIRS=VALUE", "Load only such rows.")
    ] = None,
    drop: Annotated[
        list[str] | None, _of_columns("--drop", "THEIRS=VALUE", "Leave such rows out.")
    ] = None,
    ignore: Annotated[
        list[str] | None, _of_columns("--ignore", "THEIRS", "Leave a column out.")
    ] = None,
    missing: Annotated[
        list[str] | None, _of_columns("--missing", "CODE", "A code that means missing.")
    ] = None,
    decimal: Annotated[str | None, _of_reading("point or comma.")] = None,
    date_order: Annotated[str | None, _of_reading("dmy, mdy or ymd.")] = None,
    encoding: Annotated[str | None, _of_reading("Such as cp1252 or cp850.")] = None,
    delimiter: Annotated[str | None, _of_reading("A character, tab or space.")] = None,
    sheet: Annotated[str | None, _of_reading("A workbook's sheet.")] = None,
    header_line: Annotated[int | None, _of_reading("The header's line, from 1.")] = None,
    form: FormatOption = Format.TABLE,
    db: DbOption = None,
    skip_unmatched: Annotated[
        bool, Option("--skip-unmatched", help="In a survey, leave out catches that have no haul.")
    ] = False,
    weight_unit: Annotated[
        str | None, _of_reading("Of a Lowestoft set's weights: kg or g.")
    ] = None,
) -> None:
    """Load files of one kind. If any file is refused, nothing is stored."""
    from warehouse.intake.loading import load

    loaded = load(
        kind,
        named_files(paths),
        stock=stock,
        layout=layout,
        dry_run=dry_run,
        replace=replace,
        append=append,
        set=single_pairs("--set", constants),
        map=single_pairs("--map", names),
        fill=single_pairs("--fill", fill),
        keep=pairs("--keep", keep),
        drop=pairs("--drop", drop),
        ignore=ignore,
        missing=missing,
        decimal=decimal,
        date_order=date_order,
        encoding=encoding,
        delimiter=delimiter,
        sheet=sheet,
        header_line=header_line,
        skip_unmatched=skip_unmatched,
        weight_unit=weight_unit,
        db=db,
    )
    show(loaded, form, ["load_id", "kind", "stock", "file_name", "status", "row_count"])


@command("otolith loads herring-4r")
def loads(stock: OneStock = None, form: FormatOption = Format.TABLE, db: DbOption = None) -> None:
    """List every load, with its file and how many of its rows still count."""
    from warehouse.store.ledger import loads

    brief = ["load_id", "kind", "stock", "file_name", "row_count", "live_rows", "status"]
    show(loads(stock, db=db), form, [*brief, "created_at", "created_by", "sha256"])


@command('otolith retract 12 --reason "Last year\'s file"')
def retract(
    load: Annotated[int, Argument(help="The load's number.")],
    reason: Annotated[str | None, Option(help="Why, for the ledger.")] = None,
    db: DbOption = None,
) -> None:
    """Withdraw a load. Its rows stay on record, and no longer count."""
    from warehouse.store.ledger import retract

    retract(load, reason=reason, db=db)
