"""An installed wheel runs the demo away from the checkout, and is left untouched."""

import os
import shlex
import subprocess
import sys

from warehouse.resources import PROJECT_ROOT


def run(*command, **options):
    finished = subprocess.run(command, capture_output=True, text=True, check=False, **options)
    assert finished.returncode == 0, finished.stdout + finished.stderr
    return finished.stdout


def test_the_wheel_runs_the_demo_and_its_suggestions(tmp_path):
    site, home = tmp_path / "site", tmp_path / "dossier à moi"
    home.mkdir()
    run(sys.executable, "-m", "build", "--wheel", "--no-isolation", "-o", tmp_path, PROJECT_ROOT)
    [wheel] = tmp_path.glob("otolith-*.whl")
    run(sys.executable, "-m", "pip", "install", "--no-deps", "--no-index", "--target", site, wheel)
    installed = {file: file.stat().st_mtime_ns for file in site.rglob("*")}
    away = {"cwd": home, "env": os.environ | {"PYTHONPATH": str(site)}}

    printed = run(sys.executable, "-m", "otolith", "demo", **away)

    assert "herring-4r-spring-vpa" in printed
    assert "herring-4r-fall-vpa" in printed
    assert "simulated-fall-state-space" in printed
    assert "(simulated data)" in printed
    *suggestions, last = filter(None, printed.split("Try next:")[1].splitlines())
    page = (home / last.split(": ")[1]).read_text(encoding="utf-8")
    assert "Verdict of the diagnostics" in page and "Sampling coverage and borrowing" in page
    answers = [run(*shlex.split(line), **away) for line in suggestions]
    assert "2019" in answers[0]
    builds = "select project_path from meta.builds"
    database = home / "otolith-demo" / "warehouse.duckdb"
    assert str(site) in run(
        sys.executable, "-m", "otolith", "query", builds, "--db", database, **away
    )
    assert {file: file.stat().st_mtime_ns for file in site.rglob("*")} == installed
