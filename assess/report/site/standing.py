"""What the front page keeps of a run, so that a refresh need not read the run again."""

import json

import pandas as pd

from assess.models import entry_of
from assess.report.run_contents import RunContents
from assess.report.site.plan import Row
from assess.report.status import last_status

TREND_YEARS = 5
SKETCHED_YEARS = 25


def standings(material: RunContents) -> list[Row]:
    """For each component: its last SSB, zone and trend, and the worst verdict on the run.

    The trend is the change in the run's own SSB over its last five years.
    """
    run, entry = material.run, entry_of(material.run.model)
    if not (run.converged and (entry.is_population or entry.has_peels)):
        return []
    status, checks, found = last_status(material), material.checks, []
    verdicts = set(checks.verdict) if len(checks) else set()
    verdict = next((each for each in ("fail", "warn", "pass") if each in verdicts), None)
    for name in material.components:
        ssb = (material.sample or run).by_year(entry.key_series[0], name).dropna()
        row: Row = {"component": name, "year": ssb.index.max(), "value": ssb.iloc[-1]}
        row["unit"] = "tonnes" if entry.is_population else "relative"
        if len(own := status[status.component == name] if len(status) else status):
            last = own.iloc[0]
            row |= {"year": last.year, "value": last.value, "basis": last.basis, "zone": last.zone}
            row["chance"] = last[f"p_{last.zone}"] if pd.notna(last.zone) else 1 - last.p_critical
            row["unit"] = "tonnes" if entry.is_population else "ratio"
        ssb = ssb[ssb.index <= row["year"]]
        earlier = ssb[ssb.index >= row["year"] - TREND_YEARS]
        row |= {"since": earlier.index[0], "change": earlier.iloc[-1] / earlier.iloc[0] - 1}
        row["sketch"] = (
            (ssb.tail(SKETCHED_YEARS) / ssb.tail(SKETCHED_YEARS).max()).round(3).tolist()
        )
        found.append(row | {"verdict": verdict, "is_discredited": bool(material.discredits)})
    plain: list[Row] = json.loads(pd.DataFrame(found).to_json(orient="records"))
    return plain
