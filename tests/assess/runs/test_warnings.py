"""Every warning of a fit is stored, and printed once."""

import ast
import logging
import warnings
from dataclasses import replace

import pytest

import otolith
from assess.models import surba, vpa
from assess.models.fit_warnings import collected_warnings, log
from assess.result import Result
from assess.runs import posterior
from assess.runs.store.restoring import restore
from assess.studies.refits.recipes import Job, Recipe
from otolith.unattended import running
from tests.assess.stored import stored_run
from tests.assess.studies.stocks import vpa_release
from tests.helpers import add_stock, value, write
from warehouse.resources import PROJECT_ROOT

ASSUMED = "is taken as 1 from age"


def converged(warning):
    return replace(Result.without_estimates("converged", [warning]), converged=True)


def test_an_assumption_is_stored_and_printed_once_and_only_by_its_fit(
    new_warehouse, monkeypatch, caplog
):
    db = new_warehouse()
    add_stock(db, "simulated")
    monkeypatch.setattr(surba, "fit", lambda *_: converged("Its own."))
    for step in ("_build", "_vet"):
        monkeypatch.setattr(running, step, lambda *_: None)
    run = stored_run(db, vpa_release(), "surba")
    assert ASSUMED in run.warnings[0]
    assert value(db, "select warnings from estimates.runs").splitlines() == run.warnings
    restore(run, db)  # as `reproduce` and `diagnose` do
    recipe = write(db.parent / "nightly.toml", 'models = "model.toml"')
    assert list(otolith.nightly(recipe, db=db).steps.outcome) == ["unchanged"]
    assert caplog.text.count(ASSUMED) == 1
    model = db.parent / "model.toml"
    write(model, model.read_text() + "seed = 2")
    assert list(otolith.nightly(recipe, db=db).steps.outcome) == ["fitted"]
    assert caplog.text.count(ASSUMED) == 2
    assert otolith.read_run(2, db=db).warnings == run.warnings


def test_a_silenced_log_and_python_s_warnings_are_stored_and_a_sample_keeps_them(
    new_warehouse, monkeypatch, caplog
):
    def fit(settings, release):
        log.warning("%d fish\nare odd.", 3)
        for _ in range(2):
            warnings.warn("overflow in exp", RuntimeWarning, stacklevel=1)
        warnings.warn("an old name", DeprecationWarning, stacklevel=1)
        return converged("Its own.")

    db = new_warehouse()
    caplog.set_level(logging.CRITICAL, "otolith")
    monkeypatch.setattr(vpa, "fit", fit)
    with pytest.warns(DeprecationWarning, match="an old name"):
        stored_run(db, vpa_release(), "vpa")
    expected = ["3 fish are odd.", "The computation gave a warning: overflow in exp", "Its own."]
    assert otolith.read_run(1, db=db).warnings == expected

    monkeypatch.setattr(vpa, "density", lambda *_: None, raising=False)
    monkeypatch.setattr(posterior, "sample_posterior", lambda *_: converged("Too few draws."))
    otolith.sample(1, db=db)
    assert otolith.read_run(2, db=db).warnings == [*expected, "Too few draws."]


def test_a_refit_keeps_its_warnings_even_if_it_fails(monkeypatch, caplog):
    monkeypatch.setattr(Job, "_refit", lambda *_: (log.warning("A clue."), 1 / 0))
    result = Job(None).refit(Recipe(kind="peel", label="2019"))
    assert (result.converged, result.warnings, caplog.messages) == (False, ["A clue."], [])


def test_the_warnings_of_a_fit_that_raises_are_printed(caplog):
    with pytest.raises(otolith.OtolithError), collected_warnings():
        surba.settings.log.warning("A clue.")
        raise otolith.OtolithError
    assert caplog.messages == ["A clue."]


def test_no_model_has_a_log_whose_warnings_would_be_lost():
    def has_own_log(file):
        nodes = list(ast.walk(ast.parse(file.read_text("utf-8"))))
        modules = {each.name for n in nodes if isinstance(n, ast.Import) for each in n.names}
        modules |= {n.module for n in nodes if isinstance(n, ast.ImportFrom)}
        return "logging" in modules or any(getattr(n, "id", None) == "print" for n in nodes)

    folders = (PROJECT_ROOT / "assess" / name for name in ("models", "inference"))
    found = {file.name for each in folders for file in each.rglob("*.py") if has_own_log(file)}
    # The cache's warnings are about this computer, and not about the fit.
    assert found == {"fit_warnings.py", "compile_cache.py"}, "Use assess.models.fit_warnings.log."
