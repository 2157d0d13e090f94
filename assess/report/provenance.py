"""Where a run's numbers came from."""

import json
from typing import Any

import pandas as pd

from assess.report.page import Page
from assess.report.run_contents import RunContents
from warehouse.vetting.release_content import changed_settings

LOADS = {
    "load_id": "Load",
    "kind": "Kind",
    "file_name": "File",
    "row_count": "Rows",
    "created_at": "Loaded (UTC)",
}
PAIRS = {"name": "Name", "value": "Value"}


def add_loads(
    page: Page, title: str, loads: pd.DataFrame, columns: dict[str, str], **values: Any
) -> None:
    """Add a table of loads, with their kinds in the page's language."""
    kinds = [page.say.stored("load_kind", each) for each in loads.kind]
    page.table(title, loads.assign(kind=kinds), columns, **values)


def add_files(page: Page, loads: pd.DataFrame) -> None:
    """Add the table of the files behind a run or a release, with their hashes."""
    columns = LOADS | {"since_retracted": "Since retracted", "sha256": "SHA-256"}
    add_loads(page, "The files behind it", loads, columns)


def add_provenance(page: Page, material: RunContents) -> None:
    """Add tables of the run, its release, its settings, and every input file with its hash."""
    run, release, loads = material.trace.run, material.trace.release, material.trace.loads
    stored = (f"{each.study_id} ({each.kind})" for each in material.studies if each.study_id)
    facts = {
        "Model": run["model"],
        "Status": page.say.message(run["status"]),
        "Fitted (UTC)": f"{run['created_at']:%Y-%m-%d %H:%M}, {run['created_by']}",
        "SHA-256 of the model file": run["model_sha256"],
        "Versions": ", ".join(" ".join(pair) for pair in run["versions"].items()),
        "Release": f"{release['release_id']}, {release['stock']}",
        "Vetted (UTC)": f"{release['created_at']:%Y-%m-%d %H:%M}, {release['created_by']}",
        "Hash of the release": release["content_hash"],
        "Hash of the transforms": release["transforms_hash"],
        "Studies": ", ".join(stored),
    }
    rows = pd.DataFrame({"name": map(page.say, facts), "value": facts.values()})
    page.table("The run and its release", rows, PAIRS)
    add_files(page, loads)
    waivers = {"message": "Finding", "reason": "Reason", "created_by": "Waived by"}
    page.table("Findings that were waived", material.trace.waivers, waivers, message="message")
    settings = pd.DataFrame(changed_settings("{}", json.dumps(run["settings"])))
    settings = settings.assign(name=settings.quantity, value=settings.new_setting)
    page.table("Settings, with every default filled in", settings.query("value != 'null'"), PAIRS)
