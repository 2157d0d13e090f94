"""The commands that study a stored run. Each imports its work when run."""

from enum import StrEnum
from typing import Annotated

import typer
from typer import Argument, Option

from otolith.commands.console import DbOption, Format, FormatOption, show
from otolith.commands.fitting import RunId
from warehouse.errors import OtolithError

app = typer.Typer()

Workers = Annotated[int | None, Option(help="Local processes. Default: one for each core.")]
Scheduler = Annotated[str | None, Option(metavar="ADDRESS", help="Refit on this Dask cluster.")]
Peels = Annotated[int, Option(help="How many years to go back.")]
Seed = Annotated[int | None, Option(help="The seed of every random step.")]
Limit = Annotated[float | None, Option("--limit", help="An adopted limit reference point, in t.")]
Upper = Annotated[float | None, Option("--upper", help="An adopted upper reference point, in t.")]
AverageYears = Annotated[
    int | None, Option(help="Last years that give weights, M and selectivity. Default: 3.")
]
Draws = Annotated[int | None, Option(help="Draws behind the chances. Default: 2000.")]


@app.command()
def retro(
    run: RunId,
    peels: Peels = 5,
    workers: Workers = None,
    scheduler: Scheduler = None,
    form: FormatOption = Format.TABLE,
    db: DbOption = None,
) -> None:
    """Refit a run without its last years, and give Mohn's rho."""
    from assess.studies.diagnostics.running import retro

    study = retro(run, peels, workers=workers, scheduler=scheduler, db=db)
    rows = study.retrospectives
    if form is not Format.TABLE:
        show(rows, form)
    else:
        keys = ["component", "peel", "refit_run_id", "converged"]
        wide = rows.pivot(index=keys, columns="quantity", values="relative_difference")
        show(wide[["ssb", "fbar", "recruitment"]].round(4).reset_index(), form)
        rho = (
            f"{name} {study.figures[f'mohn_rho_{name}']:.4f}"
            for name in ("ssb", "fbar", "recruitment")
        )
        print(f"\nMohn's rho over {peels - study.failed_refits} of {peels} peels: {', '.join(rho)}")
    if study.failed_refits == peels:
        raise OtolithError("Every peel failed, so there is no Mohn's rho.")


@app.command()
def diagnose(
    run: RunId,
    only: Annotated[
        list[str] | None,
        Option(help="Some of: retro, residuals, leave-out, jitter, hindcast, profile, self-test."),
    ] = None,
    peels: Peels = 5,
    jitters: Annotated[int | None, Option(help="Default: 10.")] = None,
    jitter_sd: Annotated[float | None, Option(help="Default: 0.25.")] = None,
    replicates: Annotated[int | None, Option(help="Of the self-test. Default: 50.")] = None,
    parameters: Annotated[
        list[str] | None, Option("--parameter", help="One to profile, or natural_mortality.")
    ] = None,
    values: Annotated[list[float] | None, Option("--value", help="One to fix it at.")] = None,
    seed: Seed = None,
    workers: Workers = None,
    scheduler: Scheduler = None,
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
        workers=workers,
        scheduler=scheduler,
        db=db,
    )
    show(study.checks.round(3) if form is Format.TABLE else study.checks, form)


@app.command()
def compare(
    runs: Annotated[list[int], Argument(metavar="RUN...", help="Two or more runs.")],
    form: FormatOption = Format.TABLE,
    db: DbOption = None,
) -> None:
    """Set runs side by side. AIC ranks them only if they were fitted to the same data."""
    from assess.studies.diagnostics.comparing import compare

    table = compare(*runs, db=db)
    digits = {"objective": 3, "aic": 2, "delta_aic": 2, "ssb_t": 0, "fbar": 3, "recruitment": 0}
    show(table.round(digits | {"mohn_rho_ssb": 3}) if form is Format.TABLE else table, form)


@app.command("reference-points")
def reference_points(
    run: RunId,
    spr: Annotated[
        list[float] | None, Option(help="A share of unfished spawners. Default: 0.3 and 0.4.")
    ] = None,
    limit: Limit = None,
    upper: Upper = None,
    average_years: AverageYears = None,
    draws: Draws = None,
    seed: Seed = None,
    form: FormatOption = Format.TABLE,
    db: DbOption = None,
) -> None:
    """Give a run's reference points, and the zone that the stock is in."""
    from assess.advice.reference_points import reference_points

    study = reference_points(
        run,
        spr=spr,
        limit_t=limit,
        upper_t=upper,
        average_years=average_years,
        draws=draws,
        seed=seed,
        db=db,
    )
    show(study.reference_points, form)
    if form is Format.TABLE:
        print()
        show(study.zones.groupby("component").tail(1).round(3).round({"ssb_t": 0}), form)


@app.command()
def forecast(
    run: RunId,
    catches: Annotated[
        list[float] | None, Option("--catch", help="A yearly catch in t. Default: about the last.")
    ] = None,
    fbars: Annotated[list[float] | None, Option("--f", help="A yearly F, as Fbar.")] = None,
    interim_catches: Annotated[
        list[float] | None, Option("--interim-catch", help="The catch of a year already decided.")
    ] = None,
    years: Annotated[int | None, Option(help="Years of fishing to look past. Default: 2.")] = None,
    recruitment: Annotated[
        str | None, Option(help="curve or recent. Default: the curve, if the run has one.")
    ] = None,
    recruitment_years: Annotated[int | None, Option(help="For recent. Default: 10.")] = None,
    replace_recruits: Annotated[
        int | None, Option(help="How many last recruitments to replace by earlier ones.")
    ] = None,
    deterministic: Annotated[bool, Option("--deterministic", help="With no uncertainty.")] = False,
    limit: Limit = None,
    upper: Upper = None,
    average_years: AverageYears = None,
    draws: Draws = None,
    seed: Seed = None,
    form: FormatOption = Format.TABLE,
    db: DbOption = None,
) -> None:
    """Project a run under catch or F options. csv and json give every year."""
    from assess.advice.forecast import decision_table, forecast, interim_by_year

    study = forecast(
        run,
        catches=catches,
        fbars=fbars,
        interim_catches=interim_catches,
        years=years,
        recruitment=recruitment,
        recruitment_years=recruitment_years,
        replace_recruits=replace_recruits,
        deterministic=deterministic,
        limit_t=limit,
        upper_t=upper,
        average_years=average_years,
        draws=draws,
        seed=seed,
        db=db,
    )
    if form is not Format.TABLE:
        return show(study.forecasts, form)
    table = decision_table(study).round(3)
    tonnes = dict.fromkeys(("catch_t", "ssb_t", "ssb_lower", "ssb_upper"), 0)
    show(table.drop(columns=["year", "target_catch_t", "target_fbar"]).round(tonnes), form)
    first, baseline = study.options["first_year"], study.options["baseline_year"]
    print(f"\nCatch and F are for {first}, SSB for {table.year.max()}, growth since {baseline}.")
    for year, catch in interim_by_year(study).items():
        print(f"Before that, {catch:,.0f} t is caught in {year}.")


@app.command()
def explain(
    old: Annotated[int, Argument(help="The earlier run.")],
    new: Annotated[int, Argument(help="The later run.")],
    year: Annotated[int | None, Option(help="Default: the last that both have.")] = None,
    workers: Workers = None,
    scheduler: Scheduler = None,
    form: FormatOption = Format.TABLE,
    db: DbOption = None,
) -> None:
    """Say why two runs differ, one change at a time. csv and json give every year."""
    from assess.studies.explaining.explain import ORDER_MATTERS, explain, explanation_table, rounded

    study = explain(old, new, workers=workers, scheduler=scheduler, db=db)
    if form is not Format.TABLE:
        return show(study.explanations, form)
    show(rounded(explanation_table(study, year)), form)
    print(f"\n{ORDER_MATTERS}")


class Measure(StrEnum):
    ELASTICITY = "elasticity"
    PULL = "pull"


@app.command()
def influence(
    run: RunId,
    top: Annotated[int, Option(min=1, help="How many the table shows.")] = 15,
    by: Annotated[Measure, Option(help="What ranks them.")] = Measure.ELASTICITY,
    form: FormatOption = Format.TABLE,
    db: DbOption = None,
) -> None:
    """List the observations that move the last SSB most. csv and json give all of them."""
    from assess.studies.explaining.influence import file_and_line, influence

    study = influence(run, db=db)
    rows = study.influences.sort_values(by.value, key=abs, ascending=False)
    if form is not Format.TABLE:
        return show(rows, form)
    rows = rows.head(top).round({"elasticity": 4, "pull": 4})
    brief = rows.samples.where(rows.samples.str.len() <= 100, rows.samples.str[:97] + "...")
    show(rows.assign(source=file_and_line(rows).fillna(brief)), form, [*rows.columns[:8], "source"])
    print(f"\nElasticity: the % change in the SSB of {study.options['year']} for 1% in the value.")


@app.command()
def studies(
    run: Annotated[int | None, Argument(help="Only those of this run.")] = None,
    form: FormatOption = Format.TABLE,
    db: DbOption = None,
) -> None:
    """List the stored diagnostics, advice and explanations."""
    from assess.runs.store.studies import studies

    brief = ["study_id", "run_id", "kind", "refits", "failed_refits", "created_at", "created_by"]
    show(studies(run, db=db), form, brief)
