"""Fits through a matrix of ageing error, against simulated year classes."""

from dataclasses import replace

import numpy as np
import pandas as pd
import pytest

import otolith
from assess.models import state_space
from tests.assess.models.test_ageing_error import IDENTITY, MATRIX, ON, RELEASE, STOCK
from tests.assess.simulated.cod import fitted, resolved
from tests.assess.simulated.misread import matrix_rows, simulate_misread, with_matrices
from tests.assess.stored import stored_run

pytestmark = pytest.mark.long

TEXTS = {"state-space": "", "sca": "recruitment.sd = 0.9"}


def log_recruits(result):
    return np.log(result.by_year("recruitment", "all").to_numpy())


@pytest.mark.parametrize("model", TEXTS)
def test_the_matrix_recovers_the_year_classes_that_the_plain_model_smears(model):
    logs = []
    for seed in range(6):
        stock = simulate_misread(MATRIX, seed)
        release = with_matrices(stock.release, matrix_rows(MATRIX))
        fits = [
            fitted(release, key + TEXTS[model], model) for key in ("ageing_error = false\n", ON)
        ]
        assert fits[1].converged
        own = np.array([np.log(stock.numbers[:, 0]), *map(log_recruits, fits)])[:, :-4]
        logs.append(own - own.mean(axis=1, keepdims=True))

    truth, smeared, recovered = np.hstack(logs)
    # The truth on the estimate has a slope of one, however far a prior rightly shrinks that.
    assert np.polyfit(smeared, truth, 1)[0] > 1.15
    assert np.polyfit(recovered, truth, 1)[0] == pytest.approx(1, abs=0.05)
    assert np.std(recovered - truth) < np.std(smeared - truth) / 2


@pytest.mark.parametrize("model", TEXTS)
def test_the_identity_changes_nothing(model):
    plain = fitted(STOCK.release, TEXTS[model], model)
    same = fitted(IDENTITY, ON + TEXTS[model], model)
    assert same.objective == pytest.approx(plain.objective, abs=1e-6)
    pd.testing.assert_frame_equal(same.series, plain.series, rtol=1e-4)


def test_a_self_test_and_the_residuals_are_of_the_ages_as_read():
    solved = state_space.solve(resolved(RELEASE, ON), RELEASE)
    again = solved.refit_to_simulated(np.random.default_rng(1))
    # Ages that were simulated as true would be sharpened twice, and fit far worse.
    assert again.residuals.residual.std() == pytest.approx(0.15, abs=0.03)
    truth = np.log(again.truths.query("quantity == 'recruitment'").value)
    assert np.std(log_recruits(again) - truth) < 0.25
    residuals = solved.one_step_residuals(np.random.default_rng(1)).residual
    assert residuals.std() == pytest.approx(1, abs=0.1)


@pytest.mark.parametrize("model", TEXTS)
def test_a_stored_run_keeps_its_matrix(model, new_warehouse):
    db, text = new_warehouse(), ON + TEXTS[model]
    milder = with_matrices(STOCK.release, matrix_rows((MATRIX + np.eye(len(MATRIX))) / 2))
    old, run = (stored_run(db, release, model, text) for release in (milder, RELEASE))

    assert otolith.reproduce(run.run_id, db=db).reproduced.all()
    steps = otolith.explain(old.run_id, run.run_id, workers=1, db=db).explanations
    assert set(steps.change) == {"the ageing error"}
    unused = stored_run(
        db, RELEASE, model, text.replace("ageing_error = true", "ageing_error = false")
    )
    steps = otolith.explain(unused.run_id, run.run_id, workers=1, db=db).explanations
    assert set(steps.change) == {"the setting ageing_error"}
    cell = "quantity == 'index' and year == 2017 and age == 4"
    elasticity = otolith.influence(run.run_id, db=db).influences.query(cell).elasticity.item()
    cells = RELEASE.at_age
    up, down = (
        fitted(
            replace(RELEASE, at_age=cells.assign(value=cells.value * np.exp(x * cells.eval(cell)))),
            text,
            model,
        )
        .by_year("ssb", "all")
        .iloc[-1]
        for x in (0.01, -0.01)
    )
    assert elasticity == pytest.approx(np.log(up / down) / 0.02, rel=0.01)
