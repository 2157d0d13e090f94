"""The commands that get data and its descriptions out of the warehouse."""

from pathlib import Path
from typing import Annotated

from typer import Argument, Option

from otolith.commands.console import Format, show, show_rows
from otolith.commands.declaring import command
from otolith.commands.options import DbOption, FormatOption, Params, single_pairs


@command('otolith query "select * from vetted.releases" --format csv')
def query(
    sql: Annotated[str, Argument(help="SQL, or a name from `otolith queries`.")],
    params: Params = None,
    form: FormatOption = Format.TABLE,
    db: DbOption = None,
) -> None:
    """Run read-only SQL, or a saved query."""
    from warehouse.output.query import query_rows

    show_rows(*query_rows(sql, params=single_pairs("--param", params), db=db), form)


@command("otolith queries latest-estimates")
def queries(
    name: Annotated[str | None, Argument(help="A query whose SQL to print.")] = None,
    form: FormatOption = Format.TABLE,
    db: DbOption = None,
) -> None:
    """List the saved queries. `otolith query NAME` runs one."""
    from warehouse.output.saved_queries import saved_queries

    found = saved_queries(name, db=db)
    if name is not None and form is Format.TABLE:
        print(found.sql[0], end="")
    else:
        show(found, form, ["name", "parameters", "description"])


@command("otolith export xlsx herring.xlsx --stock herring-4r")
def export(
    kind: Annotated[str, Argument(help="csv, parquet, xlsx or lowestoft.")],
    path: Annotated[Path, Argument(help="A file, or a folder for several.")],
    stock: Annotated[str | None, Option(help="Export only this stock.")] = None,
    release: Annotated[int | None, Option(help="The release. Default: the latest.")] = None,
    run: Annotated[
        int | None, Option(help="This run. As lowestoft, its data and model.cfg.")
    ] = None,
    tables: Annotated[
        list[str] | None, Option("--table", help="This table, or all of this schema.")
    ] = None,
    query: Annotated[str | None, Option(help="The result of SQL, or of a saved query.")] = None,
    params: Params = None,
    component: Annotated[str | None, Option(help="The component, for lowestoft.")] = None,
    replace: Annotated[bool, Option("--replace", help="Overwrite existing files.")] = False,
    form: FormatOption = Format.TABLE,
    db: DbOption = None,
    bom: Annotated[
        bool, Option("--bom", help="Mark CSV files as UTF-8, so that Excel shows their accents.")
    ] = False,
) -> None:
    """Write a release, a run, tables or a query as files for other programs."""
    from otolith.exporting import export

    written = export(
        kind,
        path,
        stock=stock,
        release=release,
        component=component,
        run=run,
        tables=tables or (),
        query=query,
        params=single_pairs("--param", params),
        replace=replace,
        db=db,
        bom=bom,
    )
    brief = ["stock", "release_id", "table", "row_count", "file_path"]
    known = written.dropna(axis="columns", how="all")
    show(written, form, [name for name in brief if name in known])


@command("otolith habitat cod-3ps --survey spring")
def habitat(
    stock: Annotated[str, Argument(help="The stock.")],
    survey: Annotated[str | None, Option(help="Only this survey.")] = None,
    year: Annotated[int | None, Option(help="Only this year.")] = None,
    permutations: Annotated[int, Option(help="How many random permutations.")] = 2000,
    seed: Annotated[int, Option(help="The seed of the permutations.")] = 1,
    form: FormatOption = Format.TABLE,
    db: DbOption = None,
    sizes_mm: Annotated[
        list[float] | None, Option("--size-mm", help="A length that parts two size classes.")
    ] = None,
) -> None:
    """Test whether trawl catches are associated with depth and bottom temperature."""
    from warehouse.output.habitat import habitat

    tests = habitat(
        stock,
        survey=survey,
        year=year,
        permutations=permutations,
        seed=seed,
        db=db,
        sizes_mm=sizes_mm or (),
    )
    show(tests, form)


@command("otolith dictionary marts.catch_at_age")
def dictionary(
    name: Annotated[str | None, Argument(help="Only this schema or table.")] = None,
    output: Annotated[Path | None, Option(metavar="FILE.md", help="Write it as Markdown.")] = None,
    form: FormatOption = Format.TABLE,
    db: DbOption = None,
) -> None:
    """Describe every table and column."""
    from warehouse.output.dictionary import dictionary

    columns = dictionary(name, output=output, db=db)
    if output is None:
        show(columns, form, ["table", "column", "description"])
    else:
        print(output)


@command("otolith docs dbt-docs.html")
def docs(
    file: Annotated[Path, Argument(metavar="FILE.html", help="The page to write.")],
    db: DbOption = None,
) -> None:
    """Write dbt's documentation of the models as one page that works offline."""
    from warehouse.building.dbt_docs import dbt_docs

    print(dbt_docs(file, db=db))
