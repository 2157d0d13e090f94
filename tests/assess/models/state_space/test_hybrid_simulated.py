"""The formulations that need sentinel or condition data, on stocks simulated as each assumes.

Number 16 has sentinel data, a covariate and year effects. `benchmarks/hybrid_recovery.py` fits all
eight many times.
"""

import numpy as np
import pytest

from assess.model_file import ModelFile, read_settings
from assess.models.state_space import fit, resolve
from assess.models.state_space.fitting import prepare
from tests.assess.simulated.cod import TRUTHS, parameter_scores, simulate_cod
from warehouse.resources import EXAMPLES

# The Laplace approximation of censored landings biases these; see docs/methods/validation.md.
BIASED = ("log_sd_f", "atanh_rho_f_age")


def formulation(number):
    cod = simulate_cod(number, **TRUTHS[number])
    settings = read_settings(ModelFile(EXAMPLES / "cod-3ps" / f"model-{number}.toml"))
    return cod, resolve(settings, cod.release)


@pytest.mark.parametrize("number", TRUTHS)
def test_a_formulation_has_the_parts_that_the_paper_gives_it(number):
    cod, settings = formulation(number)
    assessment = prepare(settings, cod.release)
    labels = assessment.problem.parameters.labels
    assert any(label.survey == "sentinel_gillnet" for label in labels) == (number not in (13, 17))
    assert any(label.name == "m_coefficient" for label in labels) == (
        number in (11, 13, 14, 16, 17)
    )
    assert len(assessment.surveys.effects) == 2 * {14: 13, 15: 2, 16: 2, 17: 2}.get(number, 0)


@pytest.mark.long
def test_the_fullest_formulation_recovers_its_simulated_truth():
    cod, settings = formulation(16)

    result = fit(settings, cod.release)

    assert result.converged
    ssb = result.series[result.series.quantity == "ssb"]
    errors = np.log(ssb.estimate / cod.ssb)
    assert np.sqrt(np.mean(errors**2)) < 0.2
    assert np.mean(np.abs(errors) < 3 * ssb.log_se) > 0.9
    m = result.at_age[result.at_age.quantity == "natural_mortality"]
    assert (np.abs(np.log(m.estimate / cod.m.ravel())) < 3.5 * m.log_se.fillna(1e-12)).all()
    scores = {key: score for key, score in parameter_scores(result).items() if key[0] not in BIASED}
    assert len(scores) == 6
    assert np.abs(list(scores.values())).max() < 3.5, scores
