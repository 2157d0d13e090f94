"""What the tests of unattended running share."""

import duckdb
from typer.testing import CliRunner

from otolith.cli import app
from warehouse.store.connection import writing
from warehouse.store.sql import audit_values, insert, next_id


def invoke(*arguments):
    """The program within this process, which spares its start-up."""
    return CliRunner().invoke(app, list(map(str, arguments)), catch_exceptions=False)


def edit(db, sql):
    with duckdb.connect(db) as con:
        con.execute(sql)


def as_if_built(db, sql=""):
    """Change the marts as a new build would, with a row for it and new seals."""
    edit(
        db,
        f"""{sql};
            insert into meta.builds select * replace (build_id + 1 as build_id)
            from meta.builds order by build_id desc limit 1;
            delete from meta.build_seals;
            insert into meta.build_seals from intermediate.digests()""",
    )


def add_run(db, name="vpa", release=1, ssb=(), converged=True, parent=None, settings="{}"):
    """A made-up run of the herring, with SSB from 2017 on."""
    with writing(db) as con:
        run_id = next_id(con, "estimates.runs", "run_id")
        texts = dict.fromkeys(("warnings", "versions", "model_file", "model_sha256"), "")
        own = {"run_id": run_id, "name": name, "release_id": release, "parent_run_id": parent}
        own |= {"converged": converged, "status": "converged" if converged else "stuck"}
        fixed = {"model": "vpa", "stock": "herring-4r", "seed": 1, "run_key": str(run_id)}
        insert(con, "estimates.runs", **own, **fixed, **texts, settings=settings, **audit_values())
        for year, estimate in enumerate(ssb, start=2017):
            cell = {"component": "fall", "quantity": "ssb", "year": year, "estimate": estimate}
            insert(con, "estimates.series", run_id=run_id, **cell)
    return run_id
