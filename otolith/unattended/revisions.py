"""Checks, inside a load's transaction, on a file that has changed since it was last loaded."""

from collections.abc import Iterator
from contextlib import contextmanager

from otolith.unattended.inbox import Delivery
from warehouse.errors import OtolithError, counted, listed
from warehouse.store.ledger import LIVE, SURVEY, live_rows, overlaps, tables_of, withdraw
from warehouse.store.sql import Connection, column, next_id, records, storable
from warehouse.tables.base import table_of


@contextmanager
def revising(con: Connection, delivery: Delivery, versions: list[int]) -> Iterator[None]:
    """Check that the loads made in the block replace these earlier versions, and no others."""
    rule, reason = delivery.rule, f"{storable(delivery.name)} was revised in the inbox"
    first_new = next_id(con, "meta.loads", "load_id")
    sql = "select load_id, file_name from meta.loads where kind = ?"
    names = {row["load_id"]: row["file_name"] for row in records(con, sql, rule.kind)}
    before = live_rows(con, list(names))
    keys = {each: _keys(con, rule.kind, each) for each in versions if each in before}
    # Replacing would also supersede the files that this one was appended to.
    if rule.overlap == "append":
        for load_id in versions:
            withdraw(con, load_id, reason)
    yield
    after = live_rows(con, list(names))
    for other in before.keys() - set(versions):
        if after.get(other, 0) < before[other] and rule.overlap != "replace":
            raise OtolithError(
                f"{delivery.path} is revised, and would replace rows of load {other} "
                f"({names[other]}), which is no earlier version of it. Retract that load, or give "
                'the rule overlap = "replace".'
            )
    for new in records(
        con, "from meta.loads where load_id >= ? and kind = ?", first_new, rule.kind
    ):
        is_one_load = not delivery.path.is_dir() and rule.kind != SURVEY
        own = [v for v in versions if is_one_load or names[v] == new["file_name"]]
        held = {key for each in own for key in keys.get(each, ())}
        lost = sorted(held - _keys(con, rule.kind, new["load_id"]))
        rows = sum(before.get(each, 0) for each in own)
        if rule.revised == "trust":
            for load_id in own if lost else ():  # all, or an older one's rows would count again
                withdraw(con, load_id, reason)
        elif lost or new["row_count"] < rows:
            sizes = f"{counted(new['row_count'], 'row')} in place of {rows:,}"
            retractions = " and ".join(f"`otolith retract {each}`" for each in own)
            raise OtolithError(
                f"{new['file_path']} is revised and has "
                f"{f'lost {listed(lost, most=3)}' if lost else sizes}, so it may be cut short. "
                f"Copy it again. If it is right, run {retractions}."
            )


def refuse_counting_twice(con: Connection, delivery: Delivery, namesakes: list[int]) -> None:
    """Refuse to append a file that overlaps one of the same name from outside the inbox."""
    newest = next_id(con, "meta.loads", "load_id") - 1
    for table in tables_of(delivery.rule.kind):
        for other, keys in overlaps(con, table, newest).items():
            if other in namesakes:
                raise OtolithError(
                    f"{delivery.path} would be added to load {other}, a file of the same name from "
                    f"outside the inbox that also holds {listed(keys, most=3)}. If it revises that "
                    f"file, run `otolith retract {other}`. If they add up, rename it."
                )


def _keys(con: Connection, kind: str, load_id: int) -> set[str]:
    """The years, samples or other overlap keys of a load's live rows, as text."""
    return {
        key
        for table in tables_of(kind)
        for key in column(
            con,
            f"""select distinct concat_ws(' ', {", ".join(table.overlap_key or ("stock",))})
                from {table_of(table).fullname} where load_id = ? and {LIVE}""",
            load_id,
        )
    }
