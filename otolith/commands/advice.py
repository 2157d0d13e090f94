"""The commands that turn a run into advice, and into a report."""

from pathlib import Path
from typing import Annotated

from typer import Argument, Option

from otolith.commands.console import Format, show
from otolith.commands.declaring import command
from otolith.commands.options import AdviceOptions, DbOption, FormatOption, RunId


@command("otolith reference-points 1 --limit 48000")
def reference_points(
    run: RunId,
    spr: Annotated[
        list[float] | None, Option(help="A spawning potential ratio. Default: 0.3, 0.4.")
    ] = None,
    *,
    advice: AdviceOptions,
    form: FormatOption = Format.TABLE,
    db: DbOption = None,
) -> None:
    """Give a run's reference points, and the zone that the stock is in."""
    from assess.advice.reference_points import reference_points

    study = reference_points(run, spr=spr, db=db, **advice)
    show(study.reference_points, form)
    if form is Format.TABLE:
        print()
        show(study.zones.groupby("component").tail(1).round(3).round({"ssb_t": 0}), form)


@command("otolith forecast 1 --catch 10000 --catch 20000")
def forecast(
    run: RunId,
    catches: Annotated[
        list[float] | None, Option("--catch", help="A yearly catch in t. Default: about the last.")
    ] = None,
    fbars: Annotated[list[float] | None, Option("--f", help="A yearly F, as Fbar.")] = None,
    interim_catches: Annotated[
        list[float] | None, Option("--interim-catch", help="The catch of a year already decided.")
    ] = None,
    years: Annotated[int | None, Option(help="Years of fishing to project. Default: 2.")] = None,
    recruitment: Annotated[
        str | None, Option(help="curve or recent. Default: the curve, if the run has one.")
    ] = None,
    recruitment_years: Annotated[int | None, Option(help="Years in recent. Default: 10.")] = None,
    replace_recruits: Annotated[
        int | None, Option(help="How many last recruitments to replace by earlier ones.")
    ] = None,
    deterministic: Annotated[bool, Option("--deterministic", help="With no uncertainty.")] = False,
    *,
    advice: AdviceOptions,
    form: FormatOption = Format.TABLE,
    db: DbOption = None,
) -> None:
    """Project a run under catch or F options, and print the decision table."""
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
        db=db,
        **advice,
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


@command("otolith report 1 --output report.html")
def report(
    runs: Annotated[
        list[int] | None, Argument(metavar="[RUN]...", help="One run or several.")
    ] = None,
    output: Annotated[Path, Option("--output", "-o", help="The file.")] = Path("report.html"),
    stock: Annotated[str | None, Option(help="In place of runs: this stock's data.")] = None,
    lang: Annotated[str, Option(help="The language: en or fr.")] = "en",
    files: Annotated[
        Path | None, Option(metavar="DIR", help="Also write each chart and table as files.")
    ] = None,
    db: DbOption = None,
) -> None:
    """Write an HTML page of some runs or of a stock's data, and print its path."""
    from assess.report.writing import report

    print(report(*runs or [], output=output, stock=stock, lang=lang, files=files, db=db))
