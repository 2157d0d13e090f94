"""`diagnose` and `retro`: a set of diagnostics of a stored run, with one batch of refits."""

from collections.abc import Sequence
from importlib import import_module
from typing import Any

import pandas as pd

from assess.models import entry_of
from assess.options import validated_options
from assess.runs.store.reading import read_run
from assess.runs.store.studies import Study, store_study
from assess.studies.diagnostics import REGISTRY
from assess.studies.diagnostics.findings import Check, Options
from assess.studies.refits.recipes import Job
from assess.studies.refits.restored_run import RestoredRun
from assess.studies.refits.running import RefitWorkers, run_refits
from warehouse.errors import OtolithError, suggest
from warehouse.store.connection import Db

DIAGNOSTICS = {name: import_module(f".{x.module}", __package__) for name, x in REGISTRY.items()}


def diagnose(
    run_id: int,
    only: Sequence[str] | None = None,
    *,
    workers: int | None = None,
    scheduler: str | None = None,
    db: Db = None,
    **options: Any,
) -> Study:
    """Run the standard diagnostics, or those named, and store them. `checks` has the verdicts.

    The options are `peels`, `jitters`, `jitter_sd`, `replicates`, `parameters`, `values` and
    `seed`. SURBA has only the retrospective.
    """
    if not only and entry_of(read_run(run_id, db=db).model).has_peels:
        only = ["retro"]
    words = [only] if isinstance(only, str) else only or list(DIAGNOSTICS)
    names = [name.strip() for word in words for name in word.split(",")]
    for name in set(names) - set(DIAGNOSTICS):
        raise OtolithError(f"There is no diagnostic '{name}'. {suggest(name, DIAGNOSTICS)}")
    chosen = [name for name in DIAGNOSTICS if name in names]
    return _study("diagnose", run_id, chosen, options, RefitWorkers(workers, scheduler), db)


def retro(
    run_id: int,
    peels: int = 5,
    *,
    workers: int | None = None,
    scheduler: str | None = None,
    db: Db = None,
) -> Study:
    """Refit a run without its last years, and store the peels and Mohn's rho."""
    return _study(
        "retro", run_id, ["retro"], {"peels": peels}, RefitWorkers(workers, scheduler), db
    )


def _study(
    kind: str, run_id: int, names: list[str], given: dict[str, Any], where: RefitWorkers, db: Db
) -> Study:
    subject = RestoredRun.read(run_id, db, only_to_peel=names == ["retro"])
    options = validated_options(Options, given, seed=subject.run.seed)
    subject.solved  # noqa: B018  (compiles once, here, and refuses a run that no longer fits)
    plans = {name: DIAGNOSTICS[name].plan(subject, options) for name in names}
    recipes = {each.model_dump_json(): each for plan in plans.values() for each in plan}
    made = run_refits(Job(subject), list(recipes.values()), where, db)
    refits = dict(zip(recipes, made, strict=True))
    checks, tables, figures = [], dict[str, pd.DataFrame](), dict[str, float]()
    for name, plan in plans.items():
        own = [refits[recipe.model_dump_json()] for recipe in plan]
        findings = DIAGNOSTICS[name].judge(subject, options, own)
        checks += [(name, *check) for check in findings.checks]
        tables |= findings.tables
        figures |= findings.figures
    return store_study(
        run_id,
        kind,
        {"only": names} | options.model_dump(),
        {"checks": pd.DataFrame(checks, columns=["check_name", *Check._fields])} | tables,
        db,
        figures=figures,
        warnings=[
            f"Run {each.run_id}, {each.recipe.label}: {warning}"
            for each in made
            for warning in each.result.warnings
            if each.recipe.kind in ("peel", "leave-out") and warning not in subject.run.warnings
        ],
        converged=[refit.result.converged for refit in made],
    )
