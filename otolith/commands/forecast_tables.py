"""A forecast as tables for the terminal."""

from assess.advice.forecast import decision_table, interim_by_year
from assess.advice.rebuilding import rebuilding_table
from assess.advice.risks import risk_cases, risk_limits, risk_table
from assess.runs.store.studies import Study
from otolith.commands.console import Format, show

TONNES = ("catch_t", "landings_t", "discards_t", "ssb_t", "ssb_lower", "ssb_upper")
DIGITS = dict.fromkeys(TONNES, 0) | {"tac_change_percent": 1, "ssb_change_percent": 1}


def print_forecast(study: Study) -> None:
    """Print the decision table, and the times to rebuild and the risks if the study has them."""
    table, options = decision_table(study).round(3).round(DIGITS), study.options
    unsaid = ["year", "target", "target_catch_t", "target_fbar"]
    unsaid += [x for x in ("tac_change_percent", "p_above_removal") if table[x].isna().all()]
    unsaid += ["landings_t", "discards_t"] if table.discards_t.isna().all() else []
    show(table.drop(columns=unsaid), Format.TABLE)
    first, last, baseline = options["first_year"], table.year.max(), options["baseline_year"]
    print(f"\nCatch and F are for {first}, SSB for {last}, growth since {baseline}.")
    for year, catch in interim_by_year(study).items():
        print(f"Before that, {catch:,.0f} t is caught in {year}.")
    generations = study.reference_points.query("name == 'generation_time'").estimate.max()
    limit = study.reference_points.query("name == 'limit_ssb'")
    whole = limit[limit.component == table.component.iloc[-1]].iloc[0]
    print(f"The limit is {whole.estimate:,.0f} t ({whole.basis}).")
    if tac := options["last_tac"]:
        print(
            f"The last TAC is {tac['tonnes']:,.0f} t"
            + (f", of {tac['year']}." if tac["year"] else ".")
        )
    if "rebuilding_times" in study.tables:
        print(
            f"\nThe first year above the limit, up to {study.rebuilding.year.max()}, by its chance:"
        )
        times = rebuilding_table(study.rebuilding_times)
        show(times.rename(columns=lambda x: x if isinstance(x, str) else f"{x:.0%}"), Format.TABLE)
        print(
            "\nA span of years means that it then falls back. The generation time is "
            f"{generations:.1f} years."
        )
    if "forecast_risks" in study.tables:
        print(f"\nThe chance of being below the limit in {last}, by run and recruitment:")
        risks = risk_table(study.forecast_risks).round(3)
        risks.columns = [
            f"{run} {assumption}" for run, assumption in risk_cases(study.forecast_risks)
        ]
        show(risks.reset_index(), Format.TABLE)
        for run, tonnes in risk_limits(study.forecast_risks).items():
            print(f"Run {run} has a limit of its own, {tonnes:,.0f} t.")
