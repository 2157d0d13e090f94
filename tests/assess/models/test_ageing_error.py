"""Ageing error in the state-space and catch-at-age models, against hand calculations."""

from dataclasses import replace

import numpy as np
import pytest
from scipy.stats import norm

from assess.inference.parameters import Parameters
from assess.models.fit_warnings import collected_warnings
from assess.models.parts.ageing_error import catch_reading, reading_matrix
from assess.models.parts.grid import Grid
from assess.models.parts.surveys.at_age import SurveysAtAge
from assess.models.sca.assembly import assemble
from assess.models.state_space.catch import CatchAtAge
from assess.sam.exporting import sam_files
from tests.assess.simulated.cod import fitted, make_release, resolved
from tests.assess.simulated.misread import (
    AGES,
    WEIGHT,
    YEARS,
    matrix_rows,
    rounded_normal,
    simulate_misread,
    with_matrices,
)
from warehouse.errors import OtolithError

ON = "ageing_error = true\n"
MATRIX = rounded_normal(0.15 * AGES)
STOCK = simulate_misread(MATRIX)
RELEASE = with_matrices(STOCK.release, matrix_rows(MATRIX))
IDENTITY = with_matrices(STOCK.release, matrix_rows(np.eye(len(AGES))))
N, Z = STOCK.numbers[10], np.linspace(0.2, 0.6, len(AGES))


def grid_of(release, ages=AGES):
    return Grid(release, "all", YEARS, ages)


def indices(release, text, **values):
    """The trawl's predicted indices, with these values of parameters by age."""
    settings, parameters = resolved(release, text), Parameters()
    guess = np.log(STOCK.numbers), np.tile(Z, (len(YEARS), 1))
    model = SurveysAtAge.of(grid_of(release), settings.surveys, parameters, *guess).likelihood
    point = np.array([values.get(x.name, {}).get(x.age, 0.0) for x in parameters.labels])
    return np.exp(replace(model, timing=model.timing.rows[0]).predict(np.log(N), Z, None, point))


def test_a_survey_of_some_ages_gains_and_loses_fish_at_both_ends():
    text = ON + 'surveys.trawl = { ages = [4, 7], q_groups = "each" }'
    q = {4: 0.1, 5: 0.4, 6: 0.5, 7: 0.6}
    found = indices(RELEASE, text, log_q={age: np.log(x) for age, x in q.items()})
    true_q = np.array([0.1 / 16, 0.1 / 4, 0.1, 0.4, 0.5, 0.6, 0.6, 0.6])
    np.testing.assert_allclose(found, (true_q * N * np.exp(-Z / 2) @ MATRIX)[2:6], rtol=1e-5)


def test_a_survey_s_plus_group_counts_all_the_fish_read_as_that_old():
    found = indices(RELEASE, ON + "surveys.trawl = { ages = [2, 6], plus_group = true }")
    read = N * np.exp(-Z / 2) @ MATRIX
    np.testing.assert_allclose(found, [*read[:4], read[4:].sum()])


def test_the_identity_keeps_a_power_on_a_plus_group():
    text = 'surveys.trawl = { ages = [3, 6], plus_group = true, q_power_groups = "each" }'
    values = {"log_q_power": {3: 0.3, 6: -0.2}, "log_q": {3: -1.0}}
    np.testing.assert_allclose(
        indices(IDENTITY, ON + text, **values), indices(STOCK.release, text, **values)
    )


def test_continuation_ratios_are_of_the_ages_read():
    settings = resolved(RELEASE, ON + 'catch.likelihood = "continuation-ratio"')
    grid, is_fished = grid_of(RELEASE), np.full(len(AGES), True)
    model = CatchAtAge.of(grid, settings.catch, grid.matrix("catch"), is_fished, Parameters())[0]
    errors = replace(model.errors, is_seen=model.errors.is_seen.rows[0])
    found = replace(model, is_known=model.is_known.rows[0], errors=errors).predict(np.log(N))
    read = N @ MATRIX
    by_hand = [np.log(read[at] / read[at + 1 :].sum()) for at in range(len(AGES) - 1)]
    np.testing.assert_allclose(found[:-1], by_hand)


def test_an_unfished_age_gives_no_catch_and_loses_none():
    matrix = catch_reading(grid_of(RELEASE), AGES > 2)
    assert not matrix[0].any()
    np.testing.assert_allclose(matrix[1:, 1], MATRIX[1:, :2].sum(axis=1))
    np.testing.assert_allclose(matrix[1:].sum(axis=1), 1)


def test_a_matrix_of_more_ages_is_folded_onto_the_model_s():
    ages = np.arange(30)
    steady = np.exp(-0.45 * ages)
    catch = [*steady[2:9], steady[9:].sum()]
    release = make_release(AGES, [("catch", None, YEARS, catch)])
    release = with_matrices(release, matrix_rows(rounded_normal(1.0, ages), ages))
    matrix = reading_matrix(grid_of(release), None, AGES > 0)
    np.testing.assert_allclose(matrix.sum(axis=1), 1)
    assert matrix[0, 0] == pytest.approx(norm.cdf(0.5))
    below = np.average(norm.cdf(8.5, ages[9:]), weights=steady[9:])
    assert 1 - matrix[-1, -1] == pytest.approx(below, abs=0.005)


def test_a_source_takes_its_own_matrix_before_that_of_any():
    own = matrix_rows(np.eye(len(AGES)), survey="catch")
    grid = grid_of(with_matrices(STOCK.release, matrix_rows(MATRIX), own))
    np.testing.assert_allclose(reading_matrix(grid, None, AGES > 0), np.eye(len(AGES)))
    np.testing.assert_allclose(reading_matrix(grid, "trawl", AGES > 0), MATRIX)


def test_the_catch_at_age_model_sums_its_index_over_the_ages_read():
    model = assemble(resolved(RELEASE, ON + "surveys.trawl.ages = [4, 7]", "sca"), RELEASE).model
    np.testing.assert_allclose(model.views.weight[0, 0], MATRIX[:, 2:6] @ WEIGHT[2:6])
    np.testing.assert_allclose(model.compositions.gathering, [MATRIX, MATRIX])
    np.testing.assert_allclose(model.population.catch_weight[0, 0], WEIGHT)


@pytest.mark.parametrize("model", ["state-space", "sca"])
def test_the_keys_say_where_a_matrix_is_used(model):
    def used(release, text):
        with collected_warnings() as said:
            settings = resolved(release, text, model)
        sources = (settings.catch, settings.surveys["trawl"])
        return [bool(each.ageing_error) for each in sources], " ".join(said)

    assert used(STOCK.release, "") == used(RELEASE, "ageing_error = false") == ([False] * 2, "")
    assert used(RELEASE, ON) == ([True, True], "")
    assert used(RELEASE, ON + "catch.ageing_error = false") == ([False, True], "")
    assert "ageing error is not used for the catch, trawl" in used(RELEASE, "")[1]
    assert "not used for trawl" in used(RELEASE, "catch.ageing_error = true")[1]
    of_catch = with_matrices(STOCK.release, matrix_rows(MATRIX, survey="catch"))
    sources, said = used(of_catch, ON)
    assert sources == [True, False]
    assert "no ageing error for trawl" in said
    for release, text in ((STOCK.release, ON), (of_catch, "surveys.trawl.ageing_error = true")):
        with pytest.raises(OtolithError, match="has no matrix of ageing error"):
            used(release, text)


@pytest.mark.parametrize("model", ["state-space", "sca"])
def test_an_age_that_the_matrix_never_gives_is_refused(model):
    matrix = np.eye(len(AGES))[[0, 1, 2, 2, 4, 5, 6, 7]]
    with pytest.raises(OtolithError, match="no fish is read as 5"):
        fitted(with_matrices(STOCK.release, matrix_rows(matrix)), ON, model)


def test_sam_gets_no_configuration_for_a_run_with_ageing_error():
    texts, notes = sam_files(resolved(RELEASE, ON), RELEASE, [], {})
    assert "model.cfg" not in texts
    assert any("cannot express the run's ageing_error" in note for _, note in notes)
    off = "ageing_error = false\ncatch.ageing_error = false"
    assert "model.cfg" in sam_files(resolved(RELEASE, off), RELEASE, [], {})[0]


@pytest.mark.parametrize("model", ["vpa", "surba"])
def test_a_model_that_cannot_use_a_matrix_says_so(model):
    for text, is_warned in (("", True), ("ageing_error = false", False)):
        with collected_warnings() as said:
            resolved(RELEASE, text, model)
        assert ("has ageing error" in " ".join(said)) == is_warned
    with pytest.raises(OtolithError, match="does not suit"):
        resolved(RELEASE, ON, model)
