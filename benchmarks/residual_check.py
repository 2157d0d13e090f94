"""How often the residual check warns: falsely on self-tests, and rightly of simulated effects.

Run: python benchmarks/residual_check.py [SELF_TESTS [STOCKS]]
"""

import sys
import tempfile
from collections.abc import Iterable, Iterator
from dataclasses import replace
from pathlib import Path
from unittest.mock import patch

import numpy as np
import pandas as pd

import otolith
from assess.inputs import Release
from assess.model_file import ModelFile, read_settings
from assess.models import find_model
from assess.models.fits.solved import FittedModel
from assess.models.state_space import solved as state_space
from assess.studies.diagnostics.residuals import residual_findings
from otolith.demonstration import load_herring
from tests.assess.simulated.cod import resolved
from tests.assess.simulated.residual_patterns import PATTERNS, release_for
from warehouse.resources import EXAMPLES

HERRING = EXAMPLES / "herring-4r"
HERRING_MODELS = ("fall-vpa", "spring-vpa", "fall-qvpa", "fall-sca", "fall-state-space")
MODELS = ("vpa", "sca", "state-space")
EFFECT_SD = 0.5  # over the sd of the survey's other errors


def self_tests(solved: FittedModel, count: int) -> Iterator[FittedModel]:
    """Fits to data simulated from a fit. A self-test keeps only its tables, and one-step residuals
    need the fit itself, so that is taken on its way."""
    search, kept = state_space._searched, {}

    def searched(*arguments):
        kept["assessment"], kept["fit"] = search(*arguments)
        return kept["assessment"], kept["fit"]

    with patch.object(state_space, "_searched", searched):
        for seed in range(count):
            result = solved.refit_to_simulated(np.random.default_rng(seed))
            yield replace(solved, result=result, **kept)


def fit(model: str, release: Release) -> FittedModel:
    return find_model(model).solve(resolved(release, "", model), release)


def report(title: str, fits: Iterable[FittedModel]) -> None:
    random = np.random.default_rng(0)
    checks = pd.DataFrame(
        residual_findings(each, random).checks[0] for each in fits if each.result.converged
    )
    warned = checks.remark.where(checks.verdict == "warn", "")
    kinds = ", ".join(
        f"{words} {warned.str.contains(words).mean():.1%}"
        for words in ("runs", *(f"{name} effects" for name in PATTERNS))
    )
    print(f"{title:46}{len(checks):4} fits, {(warned != '').mean():6.1%} warn: {kinds}", flush=True)


def herring_release(folder: Path) -> Release:
    db = otolith.init(db=folder / "warehouse.duckdb")
    load_herring(HERRING, db)
    otolith.build(db=db)
    otolith.vet("herring-4r", db=db)
    return otolith.read_release("herring-4r", db=db)


def main(replicates: int = 200, stocks: int = 50) -> None:
    with tempfile.TemporaryDirectory() as folder:
        release = herring_release(Path(folder))
    for name in HERRING_MODELS:
        settings = read_settings(ModelFile(HERRING / f"{name}.toml"))
        model = find_model(settings.model)
        solved = model.solve(model.resolve(settings, release), release)
        report(f"self-tests of 4R {name}", self_tests(solved, replicates))
    for name in MODELS:
        for pattern in (None, *PATTERNS):
            releases = (release_for(name, seed, pattern, EFFECT_SD) for seed in range(stocks))
            title = f"{name}, simulated with {pattern or 'no'} effects"
            report(title, (fit(name, each) for each in releases))


if __name__ == "__main__":
    main(*map(int, sys.argv[1:]))
