"""What the front page keeps of a run, so that a refresh need not read the run again."""

import json
from dataclasses import replace

import pandas as pd

from assess.advice.reference_points import reference_points
from assess.models import entry_of
from assess.report.run_contents import POINT_OPTIONS, RunContents
from assess.report.site.plan import Row
from assess.report.status import adopting_release, has_default_upper, last_status
from warehouse.errors import OtolithError
from warehouse.store.connection import Db

TREND_YEARS = 5
SKETCHED_YEARS = 25


def standings(material: RunContents, db: Db) -> list[Row]:
    """For each component: its last SSB, zone and trend, and the worst verdict on the run.

    The trend is the change in the run's own SSB over its last five years. A total of only some
    components is left out, or it would pass for the whole stock.
    """
    run, entry = material.run, entry_of(material.run.model)
    if not (run.converged and (entry.is_population or entry.has_peels)):
        return []
    status, checks, found = _status_as_adopted(material, db), material.checks, []
    verdicts = set(checks.verdict) if len(checks) else set()
    verdict = next((each for each in ("fail", "warn", "pass") if each in verdicts), None)
    study = material.study("zones")
    facts = {"verdict": verdict, "is_discredited": bool(material.discredits)}
    facts["is_adjusted"] = bool(study and study.options.get("rho_adjust"))
    for name in material.components[: None if material.total_name in material.components else -1]:
        ssb = (material.sample or run).by_year(entry.key_series[0], name).dropna()
        row: Row = {"component": name, "year": ssb.index.max(), "value": ssb.iloc[-1]}
        row["unit"] = "tonnes" if entry.is_population else "relative"
        if len(own := status[status.component == name] if len(status) else status):
            last = own.iloc[0]
            row |= {"year": last.year, "value": last.value, "basis": last.basis, "zone": last.zone}
            row |= {"has_default_upper": has_default_upper(last), "is_tried": last.is_tried}
            row["is_given"] = "given" in (
                str(last.upper_basis),
                entry.is_population and str(last.basis),
            )
            row["p_critical"] = last.p_critical
            row["chance"] = last[f"p_{last.zone}"] if pd.notna(last.zone) else 1 - last.p_critical
            row["unit"] = "tonnes" if entry.is_population else "ratio"
        ssb = ssb[ssb.index <= row["year"]]
        earlier = ssb[ssb.index >= row["year"] - TREND_YEARS]
        row |= {"since": earlier.index[0], "change": earlier.iloc[-1] / earlier.iloc[0] - 1}
        row["sketch"] = (
            (ssb.tail(SKETCHED_YEARS) / ssb.tail(SKETCHED_YEARS).max()).round(3).tolist()
        )
        found.append(row | facts)
    plain: list[Row] = json.loads(pd.DataFrame(found).to_json(orient="records"))
    return plain


def _status_as_adopted(material: RunContents, db: Db) -> pd.DataFrame:
    """The run's `last_status`, but under the adopted points wherever its advice `is_tried` others.

    A limit that someone tried must not change the zone that everyone sees first.
    """
    own, study = last_status(material).assign(is_tried=False), material.study("zones")
    if study is None or not any(study.options.get(key) for key in POINT_OPTIONS):
        return own
    adjusted = {"rho_adjust": True} if study.options.get("rho_adjust") else {}
    try:
        plain = reference_points(material.run.run_id, store=False, db=db, **adjusted)
    except OtolithError:
        return own.iloc[:0]
    rows = last_status(replace(material, studies=[plain]))
    is_adopted = rows[["basis", "upper_basis"]].isin(["adopted"]).any(axis=1)
    rows = rows[is_adopted | bool(adopting_release(material))].assign(is_tried=True)
    return pd.concat([rows, own]).drop_duplicates("component")
