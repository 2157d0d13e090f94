"""An installed wheel runs the demo away from the checkout, and is left untouched."""

import json
import os
import re
import shlex
import subprocess
import sys

import pytest

import otolith
from warehouse.resources import PROJECT_ROOT


def run(*command, **options):
    finished = subprocess.run(command, capture_output=True, text=True, check=False, **options)
    assert finished.returncode == 0, finished.stdout + finished.stderr
    return finished.stdout


@pytest.mark.long
def test_the_wheel_runs_the_demo_and_its_suggestions(tmp_path):
    site, home = tmp_path / "site", tmp_path / "dossier à moi"
    home.mkdir()
    run(sys.executable, "-m", "build", "--wheel", "--no-isolation", "-o", tmp_path, PROJECT_ROOT)
    [wheel] = tmp_path.glob("otolith-*.whl")
    run(sys.executable, "-m", "pip", "install", "--no-deps", "--no-index", "--target", site, wheel)
    installed = {file: file.stat().st_mtime_ns for file in site.rglob("*")}
    away = {"cwd": home, "env": os.environ | {"PYTHONPATH": str(site)}}

    printed = run(sys.executable, "-m", "otolith", "demo", **away)

    assert len(printed.splitlines()) <= 32  # one screen
    assert re.search(r"fall +61926 +47953 +healthy", printed.split("simulated")[0])
    assert "+ the settings of the survey acoustic" in printed
    assert "simulated-fall-state-space" in printed and "(simulated data)" in printed
    *suggestions, last = filter(None, printed.split("Try next:")[1].splitlines())
    front = home / last.split(": ")[1]
    assert "Run 2: herring-4r-fall-vpa" in front.read_text(encoding="utf-8")
    assert "Points are the simulated truth" in front.with_name("run-5.html").read_text("utf-8")
    page = (home / "otolith-demo" / "report.html").read_text(encoding="utf-8")
    assert "Verdict of the diagnostics" in page and "Sampling coverage and borrowing" in page
    answers = [run(*shlex.split(line), **away) for line in suggestions]
    assert "2019" in answers[0]
    builds = "select project_path from meta.builds"
    database = home / "otolith-demo" / "warehouse.duckdb"
    assert str(site) in run(
        sys.executable, "-m", "otolith", "query", builds, "--db", database, **away
    )
    program = (sys.executable, "-m", "otolith", "--db", database)
    assert "herring-4r-fall-vpa" in run(*program, "query", "latest-estimates", **away)
    assert "numbers_thousands" in run(*program, "dictionary", "marts.catch_at_age", **away)
    run(*program, "docs", "dbt-docs.html", **away)
    check_dbt_docs((home / "dbt-docs.html").read_text(encoding="utf-8"))
    assert {file: file.stat().st_mtime_ns for file in site.rglob("*")} == installed


def check_dbt_docs(page):
    """The page holds all that it shows: each table's columns, its lineage and its SQL."""
    manifest, catalog = (
        json.JSONDecoder().raw_decode(page, found.start())[0]
        for kind in ("manifest", "catalog")
        for found in re.finditer(rf'{{"metadata": ?{{"dbt_schema_version": ?"[^"]*/{kind}/', page)
    )
    shown = {
        ("{schema}.{name}".format(**table["metadata"]), column)
        for table in (catalog["nodes"] | catalog["sources"]).values()
        for column in table["columns"]
    }
    assert shown == set(otolith.dictionary()[["table", "column"]].itertuples(index=False))
    assert "source.otolith.raw.landings" in manifest["parent_map"]["model.otolith.stg_landings"]
    assert "model.otolith.check_results" in manifest["parent_map"]["model.otolith.findings"]
    assert '"raw"."landings"' in manifest["nodes"]["model.otolith.stg_landings"]["compiled_code"]
    assert manifest["metadata"]["send_anonymous_usage_stats"] is False
