"""`report`: choosing a page's parts, and writing it."""

from collections.abc import Callable
from pathlib import Path
from pkgutil import resolve_name

from assess.models import REGISTRY
from assess.report import advice, data, fits, studies
from assess.report.language import Language
from assess.report.page import Page
from assess.report.provenance import add_provenance
from assess.report.run_contents import RunContents
from assess.report.stock import add_stock, add_stock_sampling
from assess.report.summary import add_summary
from assess.studies.diagnostics.comparing import compare
from warehouse.errors import OtolithError
from warehouse.store.connection import Db, PathLike, warehouse_path
from warehouse.store.files import replacing

Part = Callable[[Page, RunContents], None]

# The models that have no catch or indices, and the part that shows each one's fit.
OWN_FITS: dict[str, Part] = {
    name: resolve_name(entry.report_page) for name, entry in REGISTRY.items() if entry.report_page
}
# The flags whose names do not say what they found.
_FLAG_WORDS = {
    "larvae": "unusual share of larvae",
    "mostly_filled": "eggs mostly predicted at unsampled stations",
    "spawning_stage": "spawning fish peak far from the curve's peak",
    "few_later_years": "few later years for recaptures",
}


def report(
    *run_ids: int,
    output: PathLike,
    stock: str | None = None,
    lang: str = "en",
    files: PathLike | None = None,
    db: Db = None,
) -> Path:
    """Write one HTML page: of some runs side by side, or of a stock's data. Returns its path.

    `files` names a folder to get every chart as SVG and PNG, and every table as CSV. The warehouse
    is only read, so a published copy serves.
    """
    say, output = Language(lang), Path(output)
    if bool(run_ids) == (stock is not None):
        raise OtolithError("Name either some runs, or a stock with --stock.")
    if output.suffix.lower() not in (".html", ".htm") or output.resolve() == warehouse_path(db):
        raise OtolithError(f"{output}: the report's name must end in .html.")
    if stock is not None:
        page = Page(say("The data of {stock}", stock=stock), say)
        add_stock(page, stock, db)
    else:
        materials = [RunContents.read(number, db) for number in dict.fromkeys(run_ids)]
        page = _page_of_runs(materials, say, db)
    contents = {output: page.html().encode()}
    if files is not None:
        contents |= {Path(files) / name: content for name, content in page.files().items()}
    for path, content in contents.items():
        try:
            path.parent.mkdir(parents=True, exist_ok=True)
        except OSError as error:
            raise OtolithError(f"Cannot make the folder {path.parent}: {error.strerror}.") from None
        with replacing(path) as scratch:
            scratch.write_bytes(content)
    return output


def _page_of_runs(materials: list[RunContents], say: Language, db: Db) -> Page:
    is_several, numbers = len(materials) > 1, [each.run.run_id for each in materials]
    stocks = ", ".join(dict.fromkeys(each.run.stock for each in materials))
    runs = ", ".join(map(str, numbers)) if is_several else materials[0].label
    title = "{stock}, runs {runs}" if is_several else "{stock}, run {runs}"
    page = Page(say(title, stock=stocks, runs=runs), say)
    add_summary(page, materials, compare(*numbers, db=db) if is_several else None)
    usable = [each for each in materials if each.run.converged]
    assessed = [each for each in usable if each.run.model not in OWN_FITS]
    page.section("Data")
    releases = {each.release.release_id: each.release for each in assessed}
    for number, release in releases.items():
        if len(releases) > 1:
            page.heading(say("Release {number}, {stock}", number=number, stock=release.stock.stock))
        series = [each.run.series for each in assessed if each.run.release_id == number]
        data.add_data(page, release, [name for rows in series for name in rows.component])
    for name in dict.fromkeys(each.run.stock for each in assessed):
        add_stock_sampling(page, name, db)
    sections: list[tuple[str, Part, list[RunContents]]] = [
        ("Fits and residuals", _add_fit, usable),
        ("Selectivity, M and q", fits.add_rates, assessed),
        ("Diagnostics", studies.add_diagnostics, assessed),
        ("Forecast and advice", advice.add_advice, assessed),
        ("Why the answer changed", studies.add_explanations, assessed),
        ("Provenance", add_provenance, materials),
    ]
    for title, part, own in sections:
        page.section(title)
        for material in own:
            if is_several:
                page.heading(say("Run {run}", run=material.label))
            part(page, material)
    return page


def _add_fit(page: Page, material: RunContents) -> None:
    OWN_FITS.get(material.run.model, fits.add_fits)(page, material)
    raised = material.run.flags.query("is_raised")
    raised = raised.assign(name=raised.name.replace(_FLAG_WORDS).map(page.say.term))
    page.table("Flagged years", raised, {"year": "Year", "name": "Flag", "value": "Value"})
