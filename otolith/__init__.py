"""Otolith's Python interface. See docs/reference/python.md.

Names are imported on first use, so that `import otolith` does not cost JAX's start-up.
"""

from importlib import import_module
from typing import Any

from otolith.own_packages import import_own

import_own("warehouse")  # this also makes the old import paths work
import_own("assess")

_HOMES = {
    "warehouse.errors": ("OtolithError", "WarehouseBusyError"),
    "warehouse.store.migrate": ("init",),
    "warehouse.intake.loading": ("load",),
    "warehouse.store.ledger": ("loads", "retract"),
    "warehouse.building.build": ("build",),
    "warehouse.building.extension": ("extend",),
    "warehouse.vetting.standing": ("withdraw",),
    "warehouse.vetting.rederiving": ("rederive",),
    "warehouse.vetting.findings": ("findings", "waive"),
    "warehouse.vetting.releases": ("OpenErrorsError", "releases", "vet", "vet_all"),
    "warehouse.vetting.release_content": ("diff",),
    "warehouse.vetting.evidence": ("trace_cell",),
    "warehouse.output.query": ("query", "session"),
    "warehouse.output.habitat": ("habitat",),
    "otolith.exporting": ("export",),
    "warehouse.store.publish": ("publish",),
    "warehouse.copies.backup": ("backup",),
    "warehouse.copies.restore": ("restore",),
    "warehouse.copies.bundle": ("bundle",),
    "warehouse.output.saved_queries": ("saved_queries",),
    "warehouse.vetting.status": ("status",),
    "warehouse.output.dictionary": ("dictionary",),
    "warehouse.building.dbt_docs": ("dbt_docs",),
    "otolith.unattended.running": ("AlreadyRunningError", "nightly"),
    "assess.inputs": ("read_release",),
    "assess.sam.importing": ("import_sam",),
    "assess.runs.fitting": ("NotConvergedError", "fit", "sample"),
    "assess.runs.promoting": ("promote",),
    "assess.report.writing": ("report",),
    "assess.messages": ("read_message",),
    "assess.runs.reproducing": ("reproduce",),
    "assess.studies.diagnostics.running": ("diagnose", "retro"),
    "assess.studies.diagnostics.comparing": ("compare",),
    "assess.advice.reference_points": ("reference_points",),
    "assess.advice.forecast": ("decision_table", "forecast"),
    "assess.studies.explaining.explain": ("explain", "explanation_table"),
    "assess.studies.explaining.influence": ("influence",),
    "assess.runs.store.studies": ("read_study", "studies"),
    "assess.studies.mortality_scan": ("scan_m",),
    "assess.runs.store.reading": ("read_run", "runs", "trace"),
    "assess.runs.store.writing": ("recover",),
    "otolith.simulation": ("simulate",),
    "otolith.demonstration": ("demo",),
}
_MODULE_OF = {name: module for module, names in _HOMES.items() for name in names}

__all__ = sorted(_MODULE_OF)


def __getattr__(name: str) -> Any:
    if name not in _MODULE_OF:
        raise AttributeError(f"module 'otolith' has no attribute '{name}'")
    return getattr(import_module(_MODULE_OF[name]), name)


def __dir__() -> list[str]:
    return __all__
