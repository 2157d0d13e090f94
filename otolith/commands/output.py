"""The commands that get data out. Each imports its work when run."""

import json
from pathlib import Path
from typing import Annotated

import typer
from typer import Argument, Option

from otolith.commands.console import (
    DbOption,
    Format,
    FormatOption,
    OneStock,
    json_objects,
    show,
    show_rows,
)
from otolith.commands.loading import single_pairs

app = typer.Typer()

Params = Annotated[
    list[str] | None, Option("--param", metavar="NAME=VALUE", help="A value for the query's $NAME.")
]


@app.command()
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
        whole = {"state": found.state, "exit_code": found.exit_code} | tables
        print(json.dumps(whole, indent=1, ensure_ascii=False, default=str))
    else:
        brief = ["load_id", "loaded_at", "build_id", "release_id", "run_id", "fitted_at"]
        show(found.stocks, form, ["stock", "state", *brief])
    if form is Format.TABLE and len(found.problems):
        print()
        show(found.problems, form, ["stock", "code", "message"])
    raise typer.Exit(found.exit_code)


@app.command()
def query(
    sql: Annotated[str, Argument(help="SQL, or a name from `otolith queries`.")],
    params: Params = None,
    form: FormatOption = Format.TABLE,
    db: DbOption = None,
) -> None:
    """Run read-only SQL, or a saved query."""
    from warehouse.output.query import query_rows

    show_rows(*query_rows(sql, params=single_pairs("--param", params), db=db), form)


@app.command()
def queries(
    name: Annotated[str | None, Argument(help="Print this one's SQL.")] = None,
    form: FormatOption = Format.TABLE,
) -> None:
    """List the saved queries. `otolith query NAME` runs one."""
    from warehouse.output.saved_queries import saved_queries

    found = saved_queries(name)
    if name is not None and form is Format.TABLE:
        print(found.sql[0], end="")
    else:
        show(found, form, ["name", "parameters", "description"])


@app.command()
def export(
    kind: Annotated[str, Argument(help="csv, parquet, xlsx or lowestoft.")],
    path: Annotated[Path, Argument(help="A file, or a folder for several.")],
    stock: Annotated[str | None, Option(help="Its latest release, or its rows of tables.")] = None,
    release: Annotated[int | None, Option(help="Default: the stock's latest.")] = None,
    run: Annotated[int | None, Option(help="This run, and no release.")] = None,
    tables: Annotated[
        list[str] | None, Option("--table", help="This table, or all of this schema.")
    ] = None,
    query: Annotated[str | None, Option(help="The result of SQL, or of a saved query.")] = None,
    params: Params = None,
    component: Annotated[
        str | None, Option(help="For lowestoft, if the stock has several.")
    ] = None,
    replace: Annotated[bool, Option("--replace", help="Overwrite existing files.")] = False,
    form: FormatOption = Format.TABLE,
    db: DbOption = None,
) -> None:
    """Write a release, a run, tables or a query as files for other programs, all or nothing."""
    from warehouse.output.exporting import export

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
    )
    brief = ["stock", "release_id", "table", "row_count", "file_path"]
    known = written.dropna(axis="columns", how="all")
    show(written, form, [name for name in brief if name in known])


@app.command()
def publish(file: Path, db: DbOption = None) -> None:
    """Swap in a read-only copy for SQL clients."""
    from warehouse.store.publish import publish

    print(publish(file, db=db))


@app.command()
def dictionary(
    name: Annotated[str | None, Argument(help="Only this schema or table.")] = None,
    output: Annotated[Path | None, Option(metavar="FILE.md", help="Write it as Markdown.")] = None,
    form: FormatOption = Format.TABLE,
) -> None:
    """Describe every table and column."""
    from warehouse.output.dictionary import dictionary

    columns = dictionary(name, output=output)
    if output is None:
        show(columns, form, ["table", "column", "description"])
    else:
        print(output)


@app.command()
def docs(file: Annotated[Path, Argument(metavar="FILE.html")], db: DbOption = None) -> None:
    """Write dbt's documentation of the models as one page that works offline."""
    from warehouse.building.dbt_docs import dbt_docs

    print(dbt_docs(file, db=db))
