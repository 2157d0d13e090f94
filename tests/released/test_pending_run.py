"""A result that the release of format 10 could not store, and kept on disk, is still recovered."""

import lzma
from pathlib import Path

import otolith
from tests.formats.contents import KEPT
from tests.helpers import write
from warehouse.store.pending import pending_folder


def test_it_is_recovered_and_reproduced(tmp_path):
    [kept] = (each for each in KEPT if each.stem == "format-010")
    db = otolith.init(db=write(tmp_path / "warehouse.duckdb", lzma.decompress(kept.read_bytes())))
    pending = lzma.decompress(Path(__file__).with_name("pending-run.json.xz").read_bytes())
    pending_folder(db).mkdir()
    write(pending_folder(db) / "otolith-run-1.json", pending)

    [run_id] = otolith.recover(db=db).run_id

    assert otolith.read_run(run_id, db=db).name == "herring-4r-spring-vpa"
    assert otolith.reproduce(run_id, db=db).reproduced.all()
    assert not pending_folder(db).exists()
