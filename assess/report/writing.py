"""`report`: writing one page, or the site."""

import logging
from pathlib import Path

from assess.report.language import Language
from assess.report.page import Page
from assess.report.run_contents import RunContents
from assess.report.run_page import add_runs
from assess.report.site.writing import write_site
from assess.report.stock import add_stock
from warehouse.errors import OtolithError
from warehouse.store.connection import Db, PathLike, warehouse_path
from warehouse.store.files import write_whole

log = logging.getLogger("otolith")


def report(
    *run_ids: int,
    output: PathLike | None = None,
    stock: str | None = None,
    lang: str = "en",
    files: PathLike | None = None,
    site: PathLike | None = None,
    db: Db = None,
) -> Path:
    """Write one HTML page: of some runs side by side, or of a stock's data. Returns its path.

    `output` is `report.html` by default. `files` names a folder to get every chart as SVG and PNG,
    and every table as CSV. `site` names a folder to get pages of the whole warehouse instead, and
    the front page is returned. The warehouse is only read, so a published copy serves.
    """
    say = Language(lang)
    if site is not None:
        if run_ids or any(each is not None for each in (output, stock, files)):
            raise OtolithError(
                "A site holds everything, so it takes no run, --stock, --output or --files."
            )
        written = write_site(site, lang=lang, db=db)
        if written.failures:
            raise OtolithError(f"{written.front} is written. {written.summary()}")
        log.info("%s", written.summary())
        return written.front
    output = Path("report.html" if output is None else output)
    if bool(run_ids) == (stock is not None):
        raise OtolithError(
            "Name either some runs, or a stock with --stock, or a folder with --site."
        )
    if output.suffix.lower() not in (".html", ".htm") or output.resolve() == warehouse_path(db):
        raise OtolithError(f"{output}: the report's name must end in .html.")
    if stock is not None:
        page = Page(say("The data of {stock}", stock=stock), say)
        add_stock(page, stock, db)
    else:
        materials = [RunContents.read(number, db) for number in dict.fromkeys(run_ids)]
        page = Page(_title(say, materials), say)
        add_runs(page, materials, db)
    contents = {output: page.html().encode()}
    if files is not None:
        contents |= {Path(files) / name: content for name, content in page.files().items()}
    for path, content in contents.items():
        write_whole(path, content)
    return output


def _title(say: Language, materials: list[RunContents]) -> str:
    stocks = ", ".join(dict.fromkeys(each.run.stock for each in materials))
    if len(materials) == 1:
        return say("{stock}, run {runs}", stock=stocks, runs=materials[0].label)
    runs = ", ".join(str(each.run.run_id) for each in materials)
    return say("{stock}, runs {runs}", stock=stocks, runs=runs)
