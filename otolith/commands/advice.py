"""The commands that turn a run into advice, and into a report."""

from pathlib import Path
from typing import Annotated

from typer import Argument, Option

from otolith.commands.console import Format, show
from otolith.commands.declaring import command
from otolith.commands.options import AdviceOptions, BasisOptions, DbOption, FormatOption, RunId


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
    basis: BasisOptions,
) -> None:
    """Give a run's reference points, and the zone that the stock is in."""
    from assess.advice.reference_points import reference_points

    study = reference_points(run, spr=spr, db=db, **advice, **basis)
    show(study.reference_points, form)
    if form is Format.TABLE:
        print()
        last = study.zones.groupby("component").tail(1).round(3).round({"ssb_t": 0})
        blank = [x for x in ("ssb_t", "fbar", "p_above_removal") if last[x].isna().all()]
        show(last.drop(columns=blank), form)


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
        str | None,
        Option(help="curve, recent, all-years or low. Default: the curve, if the run has one."),
    ] = None,
    recruitment_years: Annotated[
        str | None, Option(metavar="YEARS", help="Those that are recent. Default: the last 10.")
    ] = None,
    replace_recruits: Annotated[
        int | None, Option(help="How many last recruitments to replace by earlier ones.")
    ] = None,
    deterministic: Annotated[bool, Option("--deterministic", help="With no uncertainty.")] = False,
    *,
    advice: AdviceOptions,
    form: FormatOption = Format.TABLE,
    db: DbOption = None,
    others: Annotated[
        list[int] | None, Argument(metavar="[RUN]...", help="More runs, to compare the risks.")
    ] = None,
    options: Annotated[
        Path | None, Option(metavar="FILE", help="An options file. Flags override its keys.")
    ] = None,
    rebuilding_years: Annotated[
        int | None, Option(help="Years of rebuilding. Default: 30 or more, for a critical stock.")
    ] = None,
    last_tac: Annotated[
        float | None, Option(help="The last TAC in t. Default: from the series tac.")
    ] = None,
    natural_mortality: Annotated[
        str | None, Option(help="For a random walk in M: walk or average. Default: walk.")
    ] = None,
    exact_f: Annotated[
        bool, Option("--exact-f", help="A state-space run meets a target of F with no error.")
    ] = False,
    compare: Annotated[
        bool, Option("--compare", help="Give the risks under each assumption on recruitment.")
    ] = False,
    basis: BasisOptions,
) -> None:
    """Project a run under catch options, and print the decision table."""
    from assess.advice.forecast import forecast
    from otolith.commands.forecast_tables import print_forecast

    study = forecast(
        run,
        *others or [],
        options=options,
        catches=catches,
        fbars=fbars,
        interim_catches=interim_catches,
        years=years,
        rebuilding_years=rebuilding_years,
        last_tac_t=last_tac,
        recruitment=recruitment,
        recruitment_years=recruitment_years,
        replace_recruits=replace_recruits,
        natural_mortality=natural_mortality,
        exact_f=exact_f or None,
        compare=compare or None,
        deterministic=deterministic or None,
        db=db,
        **advice,
        **basis,
    )
    if form is Format.TABLE:
        print_forecast(study)
    else:
        show(study.tables.get("forecast_risks", study.forecasts), form)


@command("otolith report 1 --output report.html")
def report(
    runs: Annotated[
        list[int] | None, Argument(metavar="[RUN]...", help="One run or several.")
    ] = None,
    output: Annotated[
        Path | None, Option("--output", "-o", help="The file. Default: report.html.")
    ] = None,
    stock: Annotated[str | None, Option(help="In place of runs: this stock's data.")] = None,
    lang: Annotated[str, Option(help="The language: en or fr.")] = "en",
    files: Annotated[
        Path | None, Option(metavar="DIR", help="Also write each chart and table as files.")
    ] = None,
    db: DbOption = None,
    site: Annotated[
        Path | None, Option(metavar="DIR", help="Write or refresh pages of the whole warehouse.")
    ] = None,
) -> None:
    """Write an HTML page of some runs or of a stock's data, or a site, and print its path."""
    from assess.report.writing import report

    print(report(*runs or [], output=output, stock=stock, lang=lang, files=files, site=site, db=db))
