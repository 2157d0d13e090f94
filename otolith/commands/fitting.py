"""The assessment's commands. Each imports its work when run, since JAX is slow to import."""

import json
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer
from typer import Argument, Option

from otolith.commands.console import DbOption, Format, FormatOption, OneStock, show, show_rows
from warehouse.errors import OtolithError

if TYPE_CHECKING:
    import pandas as pd

    from assess.runs.store.reading import Run, Trace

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


def headline(run: "Run") -> "pd.DataFrame":
    """What a user first asks of a run."""
    from assess.models import HEADLINES

    if run.model == "drivers":
        from assess.models.drivers.verdict import leading_candidates

        return leading_candidates(run)
    if run.model not in HEADLINES:
        return recent_ssb(run)
    rows = run.series[run.series.quantity == HEADLINES[run.model]].tail(RECENT_YEARS)
    names = {"estimate": HEADLINES[run.model], "lower": "lower_95", "upper": "upper_95"}
    return rows.rename(columns=names)[["component", "year", *names.values()]]


@contextmanager
def _naming_a_failed_run() -> Iterator[None]:
    from assess.runs.fitting import NotConvergedError

    try:
        yield
    except NotConvergedError as error:
        print(error.run.run_id)
        raise


@app.command()
def fit(
    model: Annotated[Path, Argument(metavar="MODEL.toml", help="The model file.")],
    release: Annotated[int | None, Option(help="Default: the stock's latest.")] = None,
    start_at: Annotated[
        int | None, Option(metavar="RUN", help="Start the search at this run's estimates.")
    ] = None,
    db: DbOption = None,
) -> None:
    """Fit a model to a vetted release, store the run, and print its id last."""
    from assess.runs.fitting import fit

    with _naming_a_failed_run():
        run = fit(model, release=release, start_at=start_at, db=db)
    show(headline(run), Format.TABLE)
    print(f"\nConverged on release {run.release_id}, objective {run.objective:.6f}. Run id:")
    print(run.run_id)


@app.command()
def sample(
    run: RunId,
    chains: Annotated[int | None, Option(help="Default: 4.")] = None,
    warmup: Annotated[int | None, Option(help="Draws that tune a chain. Default: 400.")] = None,
    draws: Annotated[
        int | None, Option(help="Draws kept from a chain. Default: until they have mixed.")
    ] = None,
    acceptance: Annotated[
        float | None, Option(help="Higher takes shorter steps. Default: 0.85.")
    ] = None,
    seed: Annotated[int | None, Option(help="Default: the run's.")] = None,
    db: DbOption = None,
) -> None:
    """Sample a run's posterior by NUTS, store it as a child run, and print its id last."""
    from assess.runs.fitting import sample

    options = {"chains": chains, "warmup": warmup, "draws": draws, "acceptance": acceptance}
    with _naming_a_failed_run():
        child = sample(run, db=db, seed=seed, **options)
    show(recent_ssb(child), Format.TABLE)
    figures = dict(zip(child.diagnostics.name, child.diagnostics.value, strict=True))
    print(
        f"\nMedians of run {run}. For SSB, the largest R-hat is {figures['max_r_hat_ssb']:.3f} "
        f"and the smallest effective size {figures['min_ess_ssb']:.0f}. Divergences: "
        f"{figures['divergences']:.0f}. Run id:"
    )
    print(child.run_id)


@app.command("scan-m")
def scan_m(
    run: RunId,
    ages: Annotated[
        tuple[int, int] | None,
        Option(metavar="FIRST LAST", help="Default: the third to the oldest true age."),
    ] = None,
    block_years: int = 5,
    values: Annotated[
        list[float] | None, Option("--value", help="An M to try. Default: 0.05 to 0.9 by 0.05.")
    ] = None,
    form: FormatOption = Format.TABLE,
    db: DbOption = None,
) -> None:
    """Refit a VPA over values of M, a block of years at a time. csv and json give every refit."""
    from assess.studies.mortality_scan import PAPER_VALUES, scan_m

    table = scan_m(run, ages=ages, block_years=block_years, values=values or PAPER_VALUES, db=db)
    if form is not Format.TABLE:
        return show(table, form)
    best = table[table.is_best]
    show(best, form, ["first_year", "last_year", "m", "objective", "change", "at_edge"])
    print(f"\n{(~table.converged).sum()} of {len(table)} refits failed. For the model file:\n")
    print("natural_mortality.blocks = [")
    for row in best.itertuples():
        cells = (
            f"ages = [{row.first_age}, {row.last_age}], years = [{row.first_year}, {row.last_year}]"
        )
        print(f"    {{ {cells}, value = {row.m} }},")
    print("]")


@app.command()
def runs(
    stock: OneStock = None,
    refits: Annotated[
        bool, Option("--refits", help="Show the refits of studies in the table too.")
    ] = False,
    form: FormatOption = Format.TABLE,
    db: DbOption = None,
) -> None:
    """List the runs."""
    from assess.runs.store.reading import runs

    brief = [
        "run_id",
        "name",
        "model",
        "stock",
        "release_id",
        "parent_run_id",
        "converged",
        "objective",
    ]
    show(
        runs(stock, refits=refits or form is not Format.TABLE, db=db),
        form,
        [*brief, "max_gradient", "created_at", "created_by"],
    )


@app.command()
def reproduce(run: RunId, form: FormatOption = Format.TABLE, db: DbOption = None) -> None:
    """Refit a run from what it stored, and check that the answer is the same."""
    from assess.runs.reproducing import reproduce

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
    from assess.runs.store.reading import trace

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
        **({"refit": json.dumps(run["settings"]["refit"])} if "refit" in run["settings"] else {}),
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
    brief = ["load_id", "kind", "file_name", "sha256", "since_retracted"]
    show(found.loads, Format.TABLE, brief + ["via_run_id"] * bool(found.loads.via_run_id.any()))
    if len(found.waivers):
        print()
        show(found.waivers, Format.TABLE)


@app.command()
def promote(
    run: RunId,
    quantity: Annotated[str | None, Option(help="The run's series. Default: its main one.")] = None,
    name: Annotated[str | None, Option(help="Load it as a covariate of this name.")] = None,
    survey: Annotated[str | None, Option(help="Load it as the index of this survey.")] = None,
    stock: Annotated[str | None, Option(help="Default: the run's own.")] = None,
    shift: Annotated[int, Option(help="Added to each year.")] = 0,
    skip_flagged: Annotated[
        bool, Option("--skip-flagged", help="Leave out the years that the run flagged.")
    ] = False,
    replace: Annotated[bool, Option("--replace", help="Supersede the years it shares.")] = False,
    form: FormatOption = Format.TABLE,
    db: DbOption = None,
) -> None:
    """Load a run's series as an index or a covariate. Build and vet to release it."""
    from assess.runs.promoting import promote

    loaded = promote(
        run,
        quantity=quantity,
        name=name,
        survey=survey,
        stock=stock,
        shift=shift,
        skip_flagged=skip_flagged,
        replace=replace,
        db=db,
    )
    show(loaded, form, ["load_id", "kind", "stock", "file_name", "status", "row_count"])


@app.command()
def recover(
    files: Annotated[list[Path] | None, Argument(help="Default: all that are waiting.")] = None,
    form: FormatOption = Format.TABLE,
    db: DbOption = None,
) -> None:
    """Store results that a fit kept on disk because it could not write."""
    from assess.runs.store.writing import recover

    show(recover(*files or [], db=db), form)
