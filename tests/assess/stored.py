"""Putting a release made in memory into a warehouse, with no dbt build, and fitting it there."""

import otolith
from tests.helpers import write
from warehouse.store.connection import writing
from warehouse.store.sql import audit_values, insert, next_id, registered
from warehouse.vetting.release_content import content_hash


def store_release(db, release):
    settings, stock = release.stock.model_dump_json(exclude_unset=True), release.stock.stock
    with writing(db) as con:
        number = next_id(con, "released.releases", "release_id")
        values = {
            name: getattr(release, name).assign(origin="loaded") for name in ("at_age", "series")
        }
        for name, table in (values | dict(release.records)).items():
            rows = table.assign(stock=stock, release_id=number)
            if len(rows):
                with registered(con, "new_rows", rows):
                    con.execute(f"insert into released.{name} by name from new_rows")
        hashes = {"content_hash": content_hash(con, number, settings), "transforms_hash": ""}
        own = {"release_id": number, "stock": stock, "settings": settings, "build_id": 0}
        insert(con, "released.releases", **own, **hashes, **audit_values())
    return number


def stored_run(db, release, model, text=""):
    head = f'name = "test"\nmodel = "{model}"\nstock = "{release.stock.stock}"\n'
    file = write(db.parent / "model.toml", head + text)
    return otolith.fit(file, release=store_release(db, release), db=db)
