"""The assessment's commands. Each imports its work when run, since JAX is slow to import."""

import json
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer
from typer import Argument, Option

from warehouse.console import DbOption, Format, FormatOption, OneStock, show, show_rows
from warehouse.errors import OtolithError

if TYPE_CHECKING:
    import pandas as pd

    from assess.store.reading import Run, Trace

app = typer.Typer()

RunId = Annotated[int, Argument(metavar="RUN", help="The run's number.")]
RECENT_YEARS = 5


def recent_ssb(run: "Run") -> "pd.DataFrame":
    """The last years of a run's SSB in whole tonnes, or its relative SSB if it has no scale."""
    is_relative = bool((run.series.quantity == "relative_ssb").any())
    quantity, column = ("relative_ssb",) * 2 if is_relative else ("ssb", "ssb_t")
    ssb = run.series[run.series.quantity == quantity].groupby("component").tail(RECENT_YEARS)
    names = {"estimate": column, "lower": "lower_95", "upper": "upper_95"}
    shown = ssb if is_relative else ssb.round()
    return shown.rename(columns=names)[["component", "year", *names.values()]]


@app.command()
def fit(
    model: Annotated[Path, Argument(metavar="MODEL.toml", help="The model file.")],
    release: Annotated[int | None, Option(help="Default: the stock's latest.")] = None,
    db: DbOption = None,
) -> None:
    """Fit a model to a vetted release, store the run, and print its id last."""
    from assess.fitting import NotConvergedError, fit

    try:
        run = fit(model, release=release, db=db)
    except NotConvergedError as error:
        print(error.run.run_id)
        raise
    show(recent_ssb(run), Format.TABLE)
    print(f"\nConverged on release {run.release_id}, objective {run.objective:.6f}. Run id:")
    print(run.run_id)


@app.command()
def runs(stock: OneStock = None, form: FormatOption = Format.TABLE, db: DbOption = None) -> None:
    """List the runs."""
    from assess.store.reading import runs

    brief = ["run_id", "name", "model", "stock", "release_id", "converged", "objective"]
    show(runs(stock, db=db), form, [*brief, "max_gradient", "created_at", "created_by"])


@app.command()
def reproduce(run: RunId, form: FormatOption = Format.TABLE, db: DbOption = None) -> None:
    """Refit a run from what it stored, and check that the answer is the same."""
    from assess.fitting import reproduce

    report = reproduce(run, db=db)
    show(report, form)
    if not report.reproduced.all():
        raise OtolithError(f"Run {run} is not reproduced: the refit differs as shown.")


@app.command()
def trace(
    run: RunId,
    cells: Annotated[
        bool, Option("--cells", help="List every released value with its file and line.")
    ] = False,
    form: FormatOption = Format.TABLE,
    db: DbOption = None,
) -> None:
    """Follow a run back to its release, loads, files and hashes."""
    from assess.store.reading import trace

    found = trace(run, db=db)
    if cells or form is Format.CSV:
        show(found.cells if cells else found.loads, form)
    elif form is Format.JSON:
        tables = {name: getattr(found, name).to_dict("records") for name in ("loads", "waivers")}
        print(
            json.dumps({"run": found.run, "release": found.release} | tables, indent=1, default=str)
        )
    else:
        _print_trace(found)


def _print_trace(found: "Trace") -> None:
    run, release = found.run, found.release
    facts = {
        "run": f"{run['run_id']}: {run['name']} ({run['model']}), {run['status']}",
        "fitted": f"{run['created_at']:%Y-%m-%d %H:%M} UTC by {run['created_by']}",
        "model file": run["model_file"],
        "model sha256": run["model_sha256"],
        "versions": ", ".join(" ".join(pair) for pair in run["versions"].items()),
        "release": f"{release['release_id']} of {release['stock']}",
        "vetted": f"{release['created_at']:%Y-%m-%d %H:%M} UTC by {release['created_by']}",
        "content hash": release["content_hash"],
        "transforms hash": release["transforms_hash"],
    }
    warnings = [("warning", text) for text in run["warnings"].splitlines()]
    show_rows(["what", "value"], [*facts.items(), *warnings], Format.TABLE)
    print()
    show(found.loads, Format.TABLE, ["load_id", "kind", "file_name", "sha256", "since_retracted"])
    if len(found.waivers):
        print()
        show(found.waivers, Format.TABLE)


@app.command()
def recover(
    files: Annotated[list[Path] | None, Argument(help="Default: all that are waiting.")] = None,
    form: FormatOption = Format.TABLE,
    db: DbOption = None,
) -> None:
    """Store results that a fit kept on disk because it could not write."""
    from assess.store.writing import recover

    show(recover(*files or [], db=db), form)
