"""One compilation of the dbt project, shared by the builds of a test run.

Three quarters of a small build is dbt compiling SQL that does not depend on the data. So the first
build keeps the statements that dbt ran, with its hooks and data tests, and later builds run those.
Other projects, other processes and any build that would fail are left to dbt itself.

Every build's own findings must have templates, or the French pages would show them in English.
"""

import json
import subprocess
import uuid
from pathlib import Path

import duckdb
import pytest

from warehouse.building import build
from warehouse.messages.catalogue import LONGEST_TEXT, catalogue
from warehouse.resources import PROJECT_ROOT
from warehouse.store.files import replacing

run_dbt = build.run_dbt


class CompiledDbt:
    """Stands in for `run_dbt`, and keeps dbt's statements in a file that workers share."""

    def __init__(self, file):
        self.file, self.is_real = file, False

    def __call__(self, path, target, *command, **options):
        if options["project"] != PROJECT_ROOT or options["packages"]:
            return run_dbt(path, target, *command, **options)
        file = self.file.with_suffix(".scoped") if options["scoped"] else self.file
        if not self.is_real and file.exists() and self._ran_again(path, file):
            return subprocess.CompletedProcess(command, 0, "", "")
        finished = run_dbt(path, target, *command, **options)
        if finished.returncode == 0:
            with replacing(file) as scratch:
                scratch.write_text(json.dumps(list(_steps(target))), encoding="utf-8")
            with duckdb.connect(path, read_only=True) as con:
                _require_templates(con)
        return finished

    def _ran_again(self, path, file):
        """False, with nothing changed, if a statement or a data test fails."""
        invocation = str(uuid.uuid4())
        with duckdb.connect(path, config={"autoinstall_known_extensions": False}) as con:
            con.begin()
            try:
                for kind, code in json.loads(file.read_text(encoding="utf-8")):
                    if kind == "python":
                        exec(code, names := {})
                        dbt = names["dbtObj"](lambda relation: con.query(f"from {relation}"))
                        names["materialize"](names["model"](dbt, con), con)
                        continue
                    con.execute(code.replace("\0", invocation))
                    if kind == "test" and con.fetchone()[0]:
                        return False
            except duckdb.Error:
                return False
            con.commit()
            _require_templates(con)
        return True


def _require_templates(con):
    sql = "select message from qc.check_results union select message from qc.findings"
    messages = [text for (text,) in con.execute(sql).fetchall() if len(text) <= LONGEST_TEXT]
    if unknown := [text for text in messages if not catalogue().read(text).is_known]:
        pytest.fail("These findings need a template in warehouse/messages:\n" + "\n".join(unknown))


def _steps(target):
    """What dbt ran, in order, without the catalog's name and with a NUL for the invocation's id."""
    manifest, run = (
        json.loads((target / name).read_text(encoding="utf-8"))
        for name in ("manifest.json", "run_results.json")
    )
    for result in run["results"]:
        node = manifest["nodes"][result["unique_id"]]
        if node["resource_type"] == "operation":
            yield "sql", result["compiled_code"].replace(run["metadata"]["invocation_id"], "\0")
            continue
        code = Path(node["build_path"]).read_text(encoding="utf-8")
        if node["resource_type"] == "test":
            yield "test", code
            continue
        yield "sql", f'create schema if not exists "{node["schema"]}"'
        table = f'"{node["schema"]}"."{node["alias"]}"'
        # A scoped build makes some tables aside, and dbt keeps no file of what moves their rows.
        aside = table[:-1] + '__new"'
        is_aside = f"{node['alias']}__new" in code
        if node["language"] == "python" and not is_aside:
            yield "sql", f"drop table if exists {table}"
        for quote in ('"', '\\"'):
            code = code.replace(f"{quote}{node['database']}{quote}.", "")
        yield node["language"], code
        if is_aside:
            rebuilt = "where intermediate.is_rebuilt(stock)"
            yield (
                "sql",
                f"delete from {table} {rebuilt}; insert into {table} from {aside} {rebuilt}",
            )
            yield "sql", f"drop table {aside}"
