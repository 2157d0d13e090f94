"""Keep a small warehouse of today's format, which every later Otolith must open.

Run `python -m tests.formats.make` after adding a migration, and commit the two new files. Those of
a released format are never made again. The data are the bundled herring and a simulated stock.
"""

import json
import lzma
import tempfile
from pathlib import Path

import duckdb

import otolith
from otolith.demonstration import load_herring
from otolith.simulation import load_simulated
from tests.formats.contents import contents, stored_columns
from warehouse.resources import EXAMPLES, PROJECT_ROOT
from warehouse.store.connection import migrations

HERRING = EXAMPLES / "herring-4r"


def fill(folder):
    db = otolith.init(db=folder / "warehouse.duckdb")
    load_herring(HERRING, db)
    load_simulated(otolith.simulate(folder / "simulated", years=2), db)
    otolith.build(db=db)
    finding = otolith.findings("herring-4r", db=db).finding_id[0]
    otolith.waive(finding, reason="As published.", db=db)
    otolith.vet_all(db=db)
    run = otolith.fit(HERRING / "fall-vpa.toml", db=db)
    if hasattr(otolith, "retro"):  # studies came with format 6
        otolith.retro(run.run_id, peels=1, workers=1, db=db)

    catch = (HERRING / "fall_catch_at_age.csv").read_text()
    how = {"stock": "herring-4r", "set": {"quantity": "catch", "component": "fall"}, "db": db}
    for name, number in (("corrigé.csv", "5737"), ("mistaken.csv", "53730")):
        (folder / name).write_text(catch.replace(",5373,", f",{number},"))
        loaded = otolith.load("at-age", folder / name, replace=True, **how)
    otolith.retract(loaded.load_id[0], reason="A made-up slip.", db=db)
    otolith.build(db=db)
    otolith.vet("herring-4r", db=db)
    return db


def anonymous_copy(db, copy):
    """A new file, since the old one's free blocks would still hold the names and paths."""
    with duckdb.connect(db) as con:
        for table, columns in stored_columns(con).items():
            if "created_by" in columns:
                con.execute(f"update {table} set created_by = 'someone'")
            for name in {"file_path", "project_path", "model_file"} & set(columns):
                for folder, stand_in in ((db.parent, "/data"), (PROJECT_ROOT, "/otolith")):
                    sql = f"update {table} set {name} = replace({name}, ?, ?)"
                    con.execute(sql, [str(folder), stand_in])
        con.execute(f"attach '{copy}' as fresh")
        con.execute("copy from database warehouse to fresh")
    return copy


def main():
    name = Path(__file__).with_name(f"format-{len(migrations()):03}")
    with tempfile.TemporaryDirectory() as scratch:
        folder = Path(scratch).resolve()
        db = anonymous_copy(fill(folder), folder / "copy.duckdb")
        name.with_suffix(".xz").write_bytes(lzma.compress(db.read_bytes()))
        tables = (
            f" {json.dumps(table)}: {json.dumps(facts)}" for table, facts in contents(db).items()
        )
        name.with_suffix(".json").write_text("{\n" + ",\n".join(tables) + "\n}\n")
    print(name.with_suffix(".xz"))


if __name__ == "__main__":
    main()
