"""The commands that check a stored run, and explain its estimates."""

from enum import StrEnum
from typing import Annotated

from typer import Argument, Option

from assess.studies.diagnostics import REGISTRY
from otolith.commands.console import Format, show
from otolith.commands.declaring import command
from otolith.commands.options import DbOption, FormatOption, RefitOptions, RunId, Seed
from warehouse.errors import OtolithError

Peels = Annotated[int, Option(help="How many years to go back.")]


@command("otolith diagnose 1 --only retro,jitter")
def diagnose(
    run: RunId,
    only: Annotated[list[str] | None, Option(help=f"Some of: {', '.join(REGISTRY)}.")] = None,
    peels: Peels = 5,
    jitters: Annotated[int | None, Option(help="Refits from random starts. Default: 10.")] = None,
    jitter_sd: Annotated[float | None, Option(help="The starts' sd. Default: 0.25.")] = None,
    replicates: Annotated[int | None, Option(help="Self-test fits. Default: 50.")] = None,
    parameters: Annotated[
        list[str] | None, Option("--parameter", help="What to profile, or natural_mortality.")
    ] = None,
    values: Annotated[list[float] | None, Option("--value", help="A value to fix it at.")] = None,
    seed: Seed = None,
    *,
    refits: RefitOptions,
    form: FormatOption = Format.TABLE,
    db: DbOption = None,
) -> None:
    """Run the standard diagnostics, or some of them, and print their verdicts."""
    from assess.studies.diagnostics.running import diagnose

    study = diagnose(
        run,
        only,
        peels=peels,
        jitters=jitters,
        jitter_sd=jitter_sd,
        replicates=replicates,
        parameters=parameters,
        values=values,
        seed=seed,
        db=db,
        **refits,
    )
    show(study.checks.round(3) if form is Format.TABLE else study.checks, form)


@command("otolith retro 1 --peels 7")
def retro(
    run: RunId,
    peels: Peels = 5,
    *,
    refits: RefitOptions,
    form: FormatOption = Format.TABLE,
    db: DbOption = None,
) -> None:
    """Run a retrospective analysis: refit without the last years, and give Mohn's rho."""
    from assess.studies.diagnostics.running import retro

    study = retro(run, peels, db=db, **refits)
    rows = study.retrospectives
    if form is not Format.TABLE:
        show(rows, form)
    else:
        keys = ["component", "peel", "refit_run_id", "converged"]
        wide = rows.pivot(index=keys, columns="quantity", values="relative_difference")
        names = list(rows.quantity.unique())
        show(wide[names].round(4).reset_index(), form)
        rho = (f"{name} {study.figures[f'mohn_rho_{name}']:.4f}" for name in names)
        print(f"\nMohn's rho over {peels - study.failed_refits} of {peels} peels: {', '.join(rho)}")
        for check in study.checks.itertuples():
            print(f"Verdict on {check.subject}: {check.verdict}. {check.remark}.")
    if study.failed_refits == peels:
        raise OtolithError("Every peel failed, so there is no Mohn's rho.")


@command("otolith compare 1 2 3")
def compare(
    runs: Annotated[list[int], Argument(metavar="RUN...", help="Two or more runs.")],
    form: FormatOption = Format.TABLE,
    db: DbOption = None,
    by_year: Annotated[
        bool, Option("--by-year", help="Give each year's change from the first run.")
    ] = False,
    quantity: Annotated[
        str | None, Option(help="The series to compare. Default: the first run's main one.")
    ] = None,
) -> None:
    """Set runs side by side: their AIC, and how far each one's estimates are from the first's."""
    from assess.studies.diagnostics.comparing import compare
    from assess.studies.diagnostics.sensitivity import CHANGES, changes_side_by_side

    table = compare(*runs, by_year=by_year, quantity=quantity, db=db)
    if form is not Format.TABLE:
        return show(table, form)
    if by_year:
        show(changes_side_by_side(table), form)
        print(f"\nRun {runs[0]} gives its {table.quantity.iloc[0]}, and the others their % change.")
        return None
    digits = {"objective": 3, "aic": 2, "delta_aic": 2, "ssb_t": 0, "fbar": 3, "recruitment": 0}
    fits = table.drop(columns=CHANGES).round(digits | {"mohn_rho_ssb": 3})
    show(fits if fits.ssb_t.notna().any() else fits.dropna(axis=1, how="all"), form)
    print(f"\nChanges in {table.quantity.iloc[0]} from run {runs[0]}:")
    changes = table[["run_id", "name", *CHANGES]].drop(columns="quantity")[1:].round(1)
    brief = changes.pop("differs_in")
    show(
        changes.assign(differs_in=brief.where(brief.str.len() <= 80, brief.str[:77] + "...")), form
    )


@command("otolith scan-m 1 --ages 4 9")
def scan_m(
    run: RunId,
    ages: Annotated[
        tuple[int, int] | None,
        Option(metavar="FIRST LAST", help="The ages. Default: the third to the oldest true age."),
    ] = None,
    block_years: Annotated[int, Option(help="The years in a block.")] = 5,
    values: Annotated[
        list[float] | None, Option("--value", help="An M to try. Default: 0.05 to 0.9 by 0.05.")
    ] = None,
    form: FormatOption = Format.TABLE,
    db: DbOption = None,
) -> None:
    """Refit a VPA over values of natural mortality, a block of years at a time."""
    from assess.studies.mortality_scan import PAPER_VALUES, scan_m

    table = scan_m(run, ages=ages, block_years=block_years, values=values or PAPER_VALUES, db=db)
    if form is not Format.TABLE:
        return show(table, form)
    if (best := table[table.is_best]).empty:
        return print("No block has a best value: its refits failed, or all fit equally well.")
    show(best, form, ["first_year", "last_year", "m", "objective", "change", "at_edge"])
    print(f"\n{(~table.converged).sum()} of {len(table)} refits failed. For the model file:\n")
    print("natural_mortality.blocks = [")
    for row in best.itertuples():
        cells = (
            f"ages = [{row.first_age}, {row.last_age}], years = [{row.first_year}, {row.last_year}]"
        )
        print(f"    {{ {cells}, value = {row.m} }},")
    print("]")


@command("otolith explain 1 2")
def explain(
    old: Annotated[int, Argument(help="The earlier run.")],
    new: Annotated[int, Argument(help="The later run.")],
    year: Annotated[int | None, Option(help="The year. Default: the last of both.")] = None,
    *,
    refits: RefitOptions,
    form: FormatOption = Format.TABLE,
    db: DbOption = None,
) -> None:
    """Split the difference between two runs among the changes in data and settings."""
    from assess.studies.explaining.explain import (
        ORDER_MATTERS,
        explain,
        explanation_table,
        rounded_explanation,
    )

    study = explain(old, new, db=db, **refits)
    if form is not Format.TABLE:
        return show(study.explanations, form)
    show(rounded_explanation(explanation_table(study, year)), form)
    print(f"\n{ORDER_MATTERS}")


class Measure(StrEnum):
    """What `influence` ranks the observations by."""

    ELASTICITY = "elasticity"
    PULL = "pull"


@command("otolith influence 1 --top 10")
def influence(
    run: RunId,
    top: Annotated[int, Option(min=1, help="How many to show in a table.")] = 15,
    by: Annotated[Measure, Option(help="The measure to rank them by.")] = Measure.ELASTICITY,
    form: FormatOption = Format.TABLE,
    db: DbOption = None,
) -> None:
    """List the observations that move the last SSB most."""
    from assess.studies.explaining.influence import file_and_line, influence

    study = influence(run, db=db)
    rows = study.influences.sort_values(by.value, key=abs, ascending=False)
    if form is not Format.TABLE:
        return show(rows, form)
    rows = rows.head(top).round({"elasticity": 4, "pull": 4})
    brief = rows.samples.where(rows.samples.str.len() <= 100, rows.samples.str[:97] + "...")
    show(rows.assign(source=file_and_line(rows).fillna(brief)), form, [*rows.columns[:8], "source"])
    print(f"\nElasticity: the % change in the SSB of {study.options['year']} for 1% in the value.")


@command("otolith studies 1")
def studies(
    run: Annotated[int | None, Argument(help="Only those of this run.")] = None,
    form: FormatOption = Format.TABLE,
    db: DbOption = None,
) -> None:
    """List the stored diagnostics, scans of M, advice and explanations."""
    from assess.runs.store.studies import studies

    brief = ["study_id", "run_id", "kind", "refits", "failed_refits", "created_at", "created_by"]
    show(studies(run, db=db), form, brief)
