"""Residual diagnostics: tests of each data source for runs, and year, age and cohort effects."""

from math import comb

import numpy as np
import pandas as pd

from assess.inference.arrays import Floats
from assess.models.fits.solved import FittedModel
from assess.studies.diagnostics.findings import SOURCES, Check, Findings, Options, skipped, verdict
from assess.studies.diagnostics.residual_effects import Effect, effects_in
from assess.studies.refits.recipes import Recipe
from assess.studies.refits.restored_run import RestoredRun
from assess.studies.refits.running import Refit
from warehouse.errors import listed

SIGNIFICANCE = 0.05  # for all the tests of a run together
WORST_LEVELS = 3
SOURCE = ["component", "quantity", "survey"]


def plan(subject: RestoredRun, options: Options) -> list[Recipe]:
    """No refit is needed."""
    return []


def judge(subject: RestoredRun, options: Options, refits: list[Refit]) -> Findings:
    """Warn if the residuals of any source show a pattern."""
    return residual_findings(subject.solved, np.random.default_rng(options.seed))


def residual_findings(solved: FittedModel, random: np.random.Generator) -> Findings:
    """Test a fit's one-step-ahead residuals if it has any, or else its standardised ones."""
    ahead, fitted = solved.one_step_residuals(random), solved.result.residuals
    rows = fitted.assign(residual=fitted.standardised) if ahead is None else ahead
    rows = rows.dropna(subset="residual").sort_values(["year", "age"])
    subject = "sd of residuals" if ahead is None else "sd of one-step residuals"
    if rows.empty:
        return skipped(subject, "the fit has no residual with a spread")
    summaries, figures, patterns = [], dict[str, float](), list[tuple[float, str]]()
    for source, own in rows.groupby(SOURCE, dropna=False):
        runs_p = _runs_p_value(own)
        summaries.append((*source, len(own), own.residual.mean(), own.residual.std(), runs_p))
        key, words = _names(own, has_components=rows.component.nunique() > 1)
        patterns.append((runs_p, f"runs of one sign in {words}"))
        for effect in effects_in(own, random):
            patterns.append((effect.p_value, _in_words(effect, words)))
            figures[f"{effect.name}_effect_share_{key}"] = effect.share
            figures[f"{effect.name}_effect_p_{key}"] = effect.p_value
    found = [words for p_value, words in patterns if p_value < SIGNIFICANCE / len(patterns)]
    remark = "; ".join(found) or "no source has long runs, or year, age or cohort effects"
    check = Check(subject, rows.residual.std(), verdict(warns=bool(found)), remark)
    tests = pd.DataFrame(summaries, columns=[*SOURCE, "residuals", "mean", "sd", "runs_p"])
    tables = {"residual_tests": tests.astype({"survey": "string"})}
    return Findings(
        [check], tables | ({} if ahead is None else {"one_step_residuals": ahead}), figures
    )


def _names(rows: pd.DataFrame, *, has_components: bool) -> tuple[str, str]:
    """A source's name in the stored figures, and in a remark."""
    component, quantity, survey = rows[SOURCE].iloc[0]
    key, words = quantity, SOURCES.get(quantity, quantity)
    if pd.notna(survey):
        key, words = survey, survey if quantity == "index" else f"{survey} {words}"
    return (f"{key}_{component}", f"{words} of {component}") if has_components else (key, words)


def _in_words(effect: Effect, source: str) -> str:
    worst = effect.means.head(WORST_LEVELS)
    p_value = "< 0.001" if effect.p_value < 0.001 else f"= {effect.p_value:.3f}"
    where = {"year": "in", "age": "at age", "cohort": "for the year classes"}[effect.name]
    return (
        f"{effect.name} effects in {source}: {effect.share:.0%} of its squares against "
        f"{effect.share_by_chance:.0%} by chance (p {p_value}), worst {where} "
        + listed(f"{level} ({mean:+.1f})" for level, mean in worst.items())
    )


def _runs_p_value(rows: pd.DataFrame) -> float:
    """The smallest runs-test p-value over the ages, with Bonferroni's correction. Ages are tested
    apart, since a composition's residuals cancel within a year."""
    chances = [
        runs_test_p_value(own.to_numpy()) for _, own in rows.residual.groupby(rows.age.fillna(-1))
    ]
    return min(1.0, min(chances) * len(chances))


def runs_test_p_value(residuals: Floats) -> float:
    """The exact p-value of a one-sided runs test: the chance of so few runs of one sign."""
    signs = residuals > 0
    above, below = int(signs.sum()), int((~signs).sum())
    if not above or not below:  # with no order to test, take the chance of one sign throughout
        return 0.5 ** (len(signs) - 1)

    def orders(runs: int) -> int:
        more, fewer = (runs + 1) // 2 - 1, runs // 2 - 1
        return sum(
            comb(above - 1, a) * comb(below - 1, b) for a, b in ((more, fewer), (fewer, more))
        )

    seen = 1 + int((signs[1:] != signs[:-1]).sum())
    return sum(orders(runs) for runs in range(2, seen + 1)) / comb(len(signs), above)
