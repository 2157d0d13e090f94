"""A run's data and model, written for SAM."""

import math

import pytest

import otolith
from assess.inputs import read_release
from assess.models import state_space
from assess.sam.exporting import sam_files
from tests.assess.sam.configs import exported
from tests.assess.simulated.cod import resolved
from tests.assess.simulated.sampled import with_errors
from tests.helpers import write
from tests.lowestoft_files import plainly_read
from warehouse.store.connection import writing
from warehouse.store.sql import audit_values, insert, next_id


def cells_of(folder, texts):
    for name, text in texts.items():
        write(folder / name, text)
    return {cell: value for cell, (value, *_) in plainly_read(folder).items()}


def test_a_survey_s_plus_group_is_written_as_the_sum_that_was_fitted(stocks, tmp_path):
    texts, _ = exported(stocks, {"surveys": {"winter": {"ages": [1, 2], "plus_group": True}}})
    loaded = read_release("small", db=stocks).cells("all", "index", "winter")
    total = loaded.query("year == 2004 and age >= 2").value
    assert len(total) == 2
    assert cells_of(tmp_path, texts)["index", "winter", 2004, 2] == pytest.approx(total.sum())


def test_the_files_hold_only_what_the_run_fitted_and_its_m(stocks, tmp_path):
    settings = {
        "years": [2001, 2008],
        "ages": [2, 5],
        "natural_mortality": {
            "value": 0.1,
            "blocks": [{"ages": [5, 5], "value": 0.2}],
            "multiplier": 2,
        },
        "catch": {"exclude_years": [2003]},
        "surveys": {
            "winter": {"use": False},
            "autumn": {
                "ages": [3, 5],
                "years": [2002, 2009],
                "exclude": [{"ages": [3, 3], "years": [2004, 2004]}],
            },
        },
    }
    texts, _ = exported(stocks, settings)
    cells = cells_of(tmp_path, texts)
    assert {year for _, _, year, _ in cells} == set(range(2001, 2009))
    assert {age for *_, age in cells} == {None, 2, 3, 4, 5}
    assert {(age, cells["natural_mortality", None, 2008, age]) for age in (4, 5)} == {
        (4, 0.2),
        (5, 0.4),
    }
    fitted = {cell for cell, value in cells.items() if value}
    assert not [cell for cell in fitted if cell[:3] == ("catch", None, 2003)]
    autumn = {
        (year, age) for name, survey, year, age in fitted if (name, survey) == ("index", "autumn")
    }
    assert autumn == {(y, a) for y in range(2002, 2009) for a in (3, 4, 5)} - {(2004, 3)}
    assert "winter" not in texts["survey.dat"]
    assert "$minAge\n   2\n" in texts["model.cfg"]
    assert (
        "$keyLogFpar\n  -1  -1  -1  -1\n  -1   0   1   1\n   2  -1  -1  -1\n" in texts["model.cfg"]
    )


def of(survey, **settings):
    return {"surveys": {survey: settings}}


@pytest.mark.parametrize(
    ("settings", "named"),
    [
        ({"fishing": {"form": "separable", "breaks": [2005]}}, "fishing.form, fishing.breaks"),
        ({"recruitment": {"form": "hockey-stick"}}, "recruitment.smoothing"),
        ({"fbar_weighting": "abundance"}, "fbar_weighting"),
        ({"catch": {"likelihood": "continuation-ratio"}}, "catch.likelihood"),
        ({"catch": {"correlation": "ar1"}}, "catch.correlation (SAM's is above zero"),
        (of("winter", zeros="censored"), "surveys.winter.zeros"),
        (of("winter", year_effects="one"), "surveys.winter.year_effects"),
        (of("winter", errors="added"), "surveys.winter.errors"),
        (of("eggs", errors="relative"), "surveys.eggs.errors"),
        (of("eggs", ages=[2, 5]), "surveys.eggs.ages"),
        (of("eggs", fat_tails=0.1), "surveys.eggs.fat_tails"),
        ({"shared": [["log_sd_f at age 1", "log_sd_survival"]]}, "shared (log_sd_f at age 1 and"),
        (
            {"recruitment": {"form": "ricker"}, "fixed": {"log_density_dependence": 0}},
            "fixed (log_density_dependence)",
        ),
    ],
)
def test_what_sam_cannot_express_is_named_and_gets_no_configuration(stocks, settings, named):
    texts, notes = exported(stocks, settings, "weighted", {"atanh_rho_catch": -0.1})
    assert len(texts) == 11
    assert named in notes.partition("no model.cfg is written")[2]


@pytest.mark.parametrize("rho", [0, 0.6])
def test_sampling_errors_are_sams_weights_only_if_they_are_independent(stocks, rho):
    release = with_errors(read_release("small", db=stocks), "index", 0.2, rho, survey="winter")
    settings = resolved(release, 'surveys.winter.errors = "fixed"')
    texts, notes = sam_files(settings, release, [], {})
    assert ("model.cfg" not in texts) == bool(rho)
    assert ("the correlated sampling errors of winter" in str(notes)) == bool(rho)


def test_a_positive_correlation_is_sams(stocks):
    texts, _ = exported(stocks, {"catch": {"correlation": "ar1"}}, estimates={"atanh_rho_catch": 1})
    assert "$keyCorObs\n   0   0   0   0\n" in texts["model.cfg"]


def test_fixed_values_and_weights_are_noted(stocks, tmp_path):
    settings = {"survival": {"sd": 0.1}} | of("winter", errors="fixed", q={3: 0.5})
    texts, notes = exported(stocks, settings, "weighted")
    assert texts["fixed_parameters.csv"].splitlines()[1:] == [
        f"logFpar,3,{math.log(0.5)}",
        f"logSdLogN,2,{math.log(0.1)}",
    ]
    assert "fixes 2 parameters" in notes
    assert "index_log_sd of 'winter'" in notes
    assert "$fixVarToWeight\n   0   1   0   0\n" in texts["model.cfg"]


def test_a_surveys_plus_age_is_in_the_configuration_or_a_note(stocks, tmp_path):
    assert "$maxAgePlusGroup\n   1   1   1   0\n" in exported(stocks, {}, "own")[0]["model.cfg"]
    number = read_release("own", db=stocks).release_id
    notes = otolith.export("lowestoft", tmp_path, release=number, db=stocks).notes
    assert "'winter' has a plus group at age 3" in "".join(notes)


def unfitted_run(db, model="state-space", **settings):
    """A stored run with resolved settings and no estimates."""
    release, head = read_release("small", db=db), {"name": "a", "model": model, "stock": "small"}
    if model == "state-space":
        head = state_space.resolve(state_space.Settings(**head, **settings), release)
    with writing(db) as con:
        run_id = next_id(con, "estimates.runs", "run_id")
        insert(
            con,
            "estimates.runs",
            **{"run_id": run_id, "name": "a", "model": model, "stock": "small", "seed": 1},
            **{"release_id": release.release_id, "converged": True, "status": "", "warnings": ""},
            **{"model_file": "", "model_sha256": "", "versions": "{}", "run_key": str(run_id)},
            settings=head.model_dump_json() if model == "state-space" else "{}",
            **audit_values(),
        )
    return run_id


def test_a_runs_folder_never_keeps_another_runs_configuration(stocks, tmp_path):
    written = otolith.export("lowestoft", tmp_path, run=unfitted_run(stocks), db=stocks)
    assert list(written.file_name[-2:]) == ["survey.dat", "model.cfg"]
    for other in (unfitted_run(stocks, fbar_weighting="abundance"), unfitted_run(stocks, "vpa")):
        with pytest.raises(otolith.OtolithError, match=r"holds model\.cfg"):
            otolith.export("lowestoft", tmp_path, run=other, replace=True, db=stocks)
        written = otolith.export("lowestoft", tmp_path / str(other), run=other, db=stocks)
        assert "no model.cfg is written" in written.notes[0]


def test_without_a_configuration_the_notes_still_give_plus_groups_and_weights(stocks):
    winter = {"plus_group": True, "errors": "fixed"}
    settings = {"fishing": {"form": "ar1"}, "surveys": {"winter": winter}}
    texts, notes = exported(stocks, settings, "weighted")
    assert "model.cfg" not in texts
    assert "'winter' has a plus group at age 3" in notes and "index_log_sd of 'winter'" in notes


def test_the_files_hold_the_catch_weights_that_an_index_of_the_fishery_used(stocks):
    def weight(**settings):
        lines = exported(stocks, settings, "zeros")[0]["cw.dat"].splitlines()
        return [float(line.split()[0]) for line in lines[5:]]

    surveys = {"eggs": {"measures": "catch"}}
    kept = weight(surveys=surveys, catch={"keep_zero_weights": True})
    assert kept == weight() and kept[3] == 0
    assert weight(surveys=surveys)[3] == pytest.approx(sum(kept) / 9)
