"""Likelihood profiles: what each source says of a parameter, or of natural mortality."""

from dataclasses import replace

import numpy as np
import pandas as pd

from assess.models.fits.solved import REST_OF_THE_COST
from assess.result import meaning_of
from assess.studies.diagnostics.findings import Check, Findings, Options, failures, skipped, verdict
from assess.studies.refits.recipes import Recipe
from assess.studies.refits.restored_run import Subject
from assess.studies.refits.running import Refit
from warehouse.errors import OtolithError, listed, suggest

NATURAL_MORTALITY = "natural_mortality"
M_MULTIPLES = (0.5, 0.7, 0.85, 1.2, 1.5, 2.0)
STANDARD_ERRORS = (-3, -2, -1, 1, 2, 3)
# Half of chi-squared on one degree of freedom, at 95%.
SIGNIFICANT_CHANGE = 1.92
LOWER_THAN_THE_FIT = 1e-3
SOURCE = ["component", "quantity", "survey"]


def plan(subject: Subject, options: Options) -> list[Recipe]:
    """By default, the parameter that is most correlated with the last SSB, and a fixed M."""
    solved = subject.solved
    errors = np.sqrt(solved.covariance.diagonal())
    places = {str(label): n for n, label in enumerate(solved.parameters.labels) if errors[n] > 0}
    has_fixed_m = "log_m" not in set(subject.run.parameters.name)
    names = list(dict.fromkeys(options.parameters))
    if options.values and len(names) != 1:
        raise OtolithError("Values for a profile go with exactly one parameter.")
    if not names:
        is_mean = (errors > 0) & (solved.parameters.column("is_spread") == 0)
        tie = np.abs(solved.covariance @ solved.ssb_slopes()) / np.where(is_mean, errors, np.inf)
        names = [str(solved.parameters.labels[tie.argmax()])] * bool(is_mean.any())
        names += [NATURAL_MORTALITY] * has_fixed_m
    recipes, estimates = [], solved.result.parameters.estimate.to_numpy()
    for name in names:
        if name == NATURAL_MORTALITY and has_fixed_m:
            if min(multiples := options.values or M_MULTIPLES) <= 0:
                raise OtolithError("A multiple of natural_mortality must be above zero.")
            recipes += [
                Recipe(kind="profile", label=f"M times {x:g}", m_multiplier=x) for x in multiples
            ]
            continue
        if name not in places:
            hint = suggest(name, [*places, *[NATURAL_MORTALITY] * has_fixed_m])
            raise OtolithError(f"Run {subject.run.run_id} has no free parameter '{name}'. {hint}")
        place, each = places[name], solved.parameters.each[places[name]]
        # Rounded, so that a later study of the run asks for the same refits.
        usual = np.round(estimates[place] + errors[place] * np.array(STANDARD_ERRORS), 4)
        if not all(each.lower <= value <= each.upper for value in options.values):
            raise OtolithError(
                f"The values of {name} must lie from {each.lower:g} to {each.upper:g}."
            )
        label = each.label.within(solved.layout.components[0])
        recipes += [
            Recipe(kind="profile", label=f"{name} = {value:g}", fixed=(label, value))
            for value in np.unique(
                options.values or np.clip(usual, each.lower, each.upper)
            ).tolist()
        ]
    return recipes


def judge(subject: Subject, options: Options, refits: list[Refit]) -> Findings:
    """A profile of a parameter must nowhere be lower than the fit."""
    if not refits:
        return skipped("profile", "no parameter is free")
    by_name: dict[str, list[Refit]] = {}
    for refit in refits:
        by_name.setdefault(_fixed(subject, refit.recipe)[0], []).append(refit)
    tables = {name: pd.concat([_changes(subject, r) for r in own]) for name, own in by_name.items()}
    checks = [_check(name, table, failures(by_name[name])) for name, table in tables.items()]
    return Findings(checks, {"profiles": pd.concat(tables.values(), ignore_index=True)})


def _fixed(subject: Subject, recipe: Recipe) -> tuple[str, float]:
    if recipe.fixed is None:
        return NATURAL_MORTALITY, recipe.m_multiplier
    label, is_alone = recipe.fixed[0], len(subject.solved.layout.components) == 1
    return str(replace(label, component=None) if is_alone else label), recipe.fixed[1]


def _changes(subject: Subject, refit: Refit) -> pd.DataFrame:
    own, result, whole = subject.solved.result, refit.result, subject.solved.whole
    total = result.objective - own.objective if result.converged else np.nan
    rows = pd.DataFrame(
        {"component": [whole], "quantity": "total", "survey": None, "change": total}
    )
    ssb = np.nan
    if result.converged:
        both = pd.concat([result.costs, own.costs.assign(cost=-own.costs.cost)])
        changes = both.astype({"survey": "string"}).groupby(SOURCE, dropna=False).cost.sum()
        rows = pd.concat([rows, changes.rename("change").reset_index()], ignore_index=True)
        ssb = result.by_year("ssb", whole).iloc[-1]
    # A sum of squares becomes a negative log likelihood.
    scale = np.nan_to_num(2 * own.figure("residual_sd") ** 2, nan=1)
    name, value = _fixed(subject, refit.recipe)
    return rows.astype({"survey": "string"}).assign(
        change=rows.change / scale,
        parameter=name,
        value=value,
        refit_run_id=refit.run_id,
        converged=result.converged,
        ssb_t=ssb,
    )


def _check(name: str, table: pd.DataFrame, failed: list[str]) -> Check:
    total = table[table.quantity == "total"].dropna(subset="change")
    gain, remarks = max(0.0, -total.change.min()) if len(total) else np.nan, []
    is_given = name == NATURAL_MORTALITY
    is_beaten = gain > (SIGNIFICANT_CHANGE if is_given else LOWER_THAN_THE_FIT)
    if is_beaten:
        best = total.value.iloc[int(total.change.argmin())]
        remarks.append(f"the data favour {'M times ' * is_given}{best:g}")
    sources = table[~table.quantity.isin(["total", REST_OF_THE_COST])]
    lowest = sources.sort_values("change").drop_duplicates(SOURCE)
    lowest = lowest[lowest.change < -SIGNIFICANT_CHANGE]
    wishes = (lowest.survey.fillna("catch") + " " + lowest.value.map("{:.3g}".format)).unique()
    remarks.append(
        f"sources prefer: {listed(wishes, most=6)}" if len(wishes) else "the sources agree"
    )
    if meaning := meaning_of(name.split(" ")[0]):
        remarks.insert(0, f"the parameter is {meaning}")
    if failed:
        remarks.append(f"failed: {listed(failed, most=3)}")
    judged = verdict(fails=is_beaten and not is_given, warns=is_beaten or bool(failed))
    return Check(f"gain along {name}", gain, judged, "; ".join(remarks))
