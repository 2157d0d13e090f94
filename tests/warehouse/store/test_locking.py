"""One writer, briefly."""

import threading

import duckdb
import pytest

import otolith
from tests.helpers import held_by_a_client, load_text, value
from warehouse.platforms import WINDOWS

LANDINGS = "year,area,gear,landings_t\n2019,a,net,1\n"


def test_a_command_gives_up_at_the_limit_and_names_the_holder(db, monkeypatch):
    monkeypatch.setenv("OTOLITH_WAIT", "0.2")
    with held_by_a_client(db) as client:
        # Wine does not say who holds a file, and on Windows a launcher has the client's id.
        holder = r"held by (.*PID \d+|another process)" if WINDOWS else f"PID {client.pid}"
        for command in (otolith.loads, otolith.build):
            with pytest.raises(otolith.WarehouseBusyError, match=holder):
                command(db=db)


def test_a_command_goes_on_once_the_holder_lets_go(db, caplog):
    with held_by_a_client(db) as client:
        threading.Timer(1, client.kill).start()
        load_text(db, "landings", LANDINGS)
    assert "Waiting up to 30 s" in caplog.text
    assert value(db, "select count(*) from raw.landings") == 1


def test_a_client_of_the_published_copy_blocks_nothing(db, tmp_path, monkeypatch):
    monkeypatch.setenv("OTOLITH_WAIT", "0")
    copy = otolith.publish(tmp_path / "public.duckdb", db=db)
    assert copy.stat().st_mode & 0o222 == 0
    with held_by_a_client(copy, read_only=True):
        load_text(db, "landings", LANDINGS)
        assert otolith.publish(copy, db=db) == copy
        assert value(copy, "select count(*) from raw.landings") == 1
    for mode in (0o444, 0o644):
        copy.chmod(mode)
        with pytest.raises(otolith.OtolithError, match="read-only published copy"):
            otolith.retract(1, db=copy)


def test_the_new_copy_is_delivered_though_a_client_can_write_to_the_old(db, tmp_path):
    copy = otolith.publish(tmp_path / "public.duckdb", db=db)
    copy.chmod(0o644)  # so that the client can take the strongest lock, as root could
    with held_by_a_client(copy):
        load_text(db, "landings", LANDINGS)
        written = otolith.publish(copy, db=db)
        assert (written == copy) != WINDOWS
        assert value(written, "select count(*) from raw.landings") == 1
    assert value(copy, "select count(*) from raw.landings") == 1


def test_every_view_works_in_a_published_copy(vetted_herring, tmp_path):
    copy = otolith.publish(tmp_path / "public.duckdb", db=vetted_herring)
    with duckdb.connect(copy, read_only=True) as con:
        names = "select schema_name || '.' || view_name from duckdb_views() where not internal"
        sizes = {name: len(con.sql(f"from {name}")) for (name,) in con.sql(names).fetchall()}
    assert sizes["staging.stg_landings"] == 786
    assert sizes["qc.findings"] > 0


def test_publish_never_overwrites_a_warehouse(db, new_warehouse):
    for target in (db, new_warehouse()):
        with pytest.raises(otolith.OtolithError, match="left alone"):
            otolith.publish(target, db=db)


def test_a_query_cannot_write(db):
    with pytest.raises(otolith.OtolithError, match="cannot change the warehouse"):
        otolith.query("delete from raw.stocks", db=db)
    assert value(db, "select count(*) from raw.stocks") == 1
