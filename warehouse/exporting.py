"""`export`: a release as files for other programs, all or nothing."""

import logging
from pathlib import Path
from typing import TYPE_CHECKING

from warehouse.connection import Db, PathLike, reading
from warehouse.errors import OtolithError, listed, suggest
from warehouse.files import write_folder
from warehouse.ledger import LOWESTOFT
from warehouse.lowestoft.exporting import lowestoft_files
from warehouse.release_content import ReleaseContent, find_release, read_content
from warehouse.sql import Connection, records

if TYPE_CHECKING:
    import pandas as pd

log = logging.getLogger("otolith")

# By kind, what turns a release into the texts of files and the notes on them.
WRITERS = {LOWESTOFT: lowestoft_files}


def export(
    kind: str,
    path: PathLike,
    *,
    stock: str | None = None,
    release: int | None = None,
    component: str | None = None,
    replace: bool = False,
    db: Db = None,
) -> "pd.DataFrame":
    """Write a stock's latest release, or the one given. Returns one row for each file.

    Its `notes` say what the format could not hold. Existing files are overwritten only with
    `replace`.
    """
    import pandas as pd

    if kind not in WRITERS:
        raise OtolithError(f"'{kind}' is not a kind of export. {suggest(kind, WRITERS)}")
    with reading(db) as con:
        content = _chosen(con, stock, release)
    texts, notes = WRITERS[kind](content, component)
    folder = Path(path)
    write_folder(folder, texts, replace=replace)
    for name, note in notes:
        log.warning("%s: %s.", folder / name, note)
    return pd.DataFrame(
        {
            "stock": content.stock.stock,
            "release_id": content.release_id,
            "file_name": name,
            "file_path": str(folder / name),
            "notes": "\n".join(note for about, note in notes if about in (name, "")),
        }
        for name in texts
    )


def _chosen(con: Connection, stock: str | None, release_id: int | None) -> ReleaseContent:
    if release_id is None:
        rows = records(con, "select stock, release_id from vetted.releases order by stock")
        latest = {row["stock"]: row["release_id"] for row in rows}
        if stock is None and len(latest) > 1:
            raise OtolithError(f"Name the stock with --stock: {listed(latest)}.")
        if not latest:
            raise OtolithError("No stock has a release yet. Run `otolith build --vet` first.")
        if stock is not None and stock not in latest:
            raise OtolithError(
                f"'{stock}' has no release. {suggest(stock, latest)} `otolith build --vet` "
                "releases a stock."
            )
        release_id = latest[stock or next(iter(latest))]
    release = find_release(con, release_id)
    if stock not in (None, release["stock"]):
        raise OtolithError(
            f"Release {release_id} is of {release['stock']}, not of {stock}. "
            "`otolith releases` lists them."
        )
    return read_content(con, release)
