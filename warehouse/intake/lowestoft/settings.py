"""Stock settings derived from Lowestoft files, for a stock that has no stock file."""

import hashlib
import json
import tomllib
from pathlib import Path

from warehouse.errors import OtolithError
from warehouse.intake.batch import Batch, Entry, Outcome
from warehouse.settings.stock import Stock, insert_stock
from warehouse.store.ledger import LIVE, LOWESTOFT
from warehouse.store.sql import Connection, records, scalar
from warehouse.tables.raw import StockFile

# The file name and options that mark derived settings in the ledger. No stock file has them.
_NAME, _OPTIONS = "Lowestoft settings", {"made_from": LOWESTOFT}
OF_STOCK = f"""stock = ? and {LIVE}
    and load_id in (select load_id from meta.loads where kind = '{LOWESTOFT}')"""


def plus_age(con: Connection, stock: str) -> int | None:
    """The plus group of a stock's newest live Lowestoft catch file."""
    sql = f"select arg_max(age, load_id) from raw.at_age where plus_group and {OF_STOCK}"
    age: int | None = scalar(con, sql, stock)
    return age


def derive_stock_settings(con: Connection, stock: str, folder: Path) -> tuple[Path, Outcome] | None:
    """Make or renew a stock's settings from its live Lowestoft rows, unless it has a stock file."""
    live = records(
        con,
        f"""select load_id, text, options from raw.stocks join meta.loads using (load_id, stock)
            where stock = ? and {LIVE}""",
        stock,
    )
    if live and json.loads(live[0]["options"]) != _OPTIONS:
        return None
    text = _as_stock_file(con, stock)
    if text is None:
        if live:
            return None
        raise OtolithError(
            f"{folder} gives no catch file (cn.dat) to take the ages of '{stock}' from. Add one, "
            "load a stock file first, or name a loaded stock with --stock."
        )
    if live and live[0]["text"] == text:
        return folder, Outcome(live[0]["load_id"], StockFile.kind, stock, _NAME, "unchanged")
    settings = Stock.model_validate(tomllib.loads(text))
    batch = Batch(con, "replace" if live else "new")
    load_id = batch.next_id()
    insert_stock(con, settings, text, load_id)
    digest = hashlib.sha256(text.encode()).hexdigest()
    note = (
        f"'{stock}' has no stock file, so these files give its settings: ages {settings.ages[0]} "
        f"to {settings.ages[1]}+. `otolith load stock FILE.toml --replace` would give others"
    )
    entry = Entry(StockFile.kind, stock, folder / _NAME, digest, _OPTIONS)
    return folder, batch.record(entry, load_id, 1, [note])


def _as_stock_file(con: Connection, stock: str) -> str | None:
    last_age = plus_age(con, stock)
    if last_age is None:
        return None
    sql = f"select min(age) from raw.at_age where quantity in ('catch', 'index') and {OF_STOCK}"
    lines = [f"stock = {_quoted(stock)}", f"ages = [{scalar(con, sql, stock)}, {last_age}]"]
    surveys = records(
        con,
        f"""select survey, arg_max(value, load_id) as timing from raw.series
            where quantity = 'survey_timing' and {OF_STOCK} group by all order by all""",
        stock,
    )
    for row in surveys:
        lines += ["", f"[surveys.{_quoted(row['survey'])}]", f"timing = {row['timing']!r}"]
    return "\n".join(lines) + "\n"


def _quoted(name: str) -> str:
    """A name as a TOML string, which escapes printable text as JSON does."""
    return json.dumps(name, ensure_ascii=False)
