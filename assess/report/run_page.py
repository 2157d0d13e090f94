"""The page of one run, or of several side by side."""

from collections.abc import Callable
from pkgutil import resolve_name

from assess.models import REGISTRY
from assess.report import advice, data, fits, relations, studies
from assess.report.indices import add_revisions
from assess.report.language import Language
from assess.report.marts import add_marts
from assess.report.page import Page
from assess.report.provenance import add_provenance
from assess.report.run_contents import RunContents
from assess.report.sampling import add_stock_sampling
from assess.report.summary import add_summary
from assess.studies.diagnostics.comparing import compare
from warehouse.store.connection import Db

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


def add_runs(page: Page, materials: list[RunContents], db: Db) -> None:
    """Add every section of some runs. A site has their data on the release's own page."""
    is_several, numbers = len(materials) > 1, [each.run.run_id for each in materials]
    add_summary(page, materials, compare(*numbers, db=db) if is_several else None)
    usable = [each for each in materials if each.run.converged]
    assessed = [each for each in usable if each.run.model not in OWN_FITS]

    def add_section(title: str, own: list[RunContents], *parts: Part) -> None:
        page.section(title)
        for material in own:
            if is_several:
                page.heading(page.say("Run {run}", run=material.label))
            for part in parts:
                part(page, material)

    add_section("Forecast and advice", assessed, advice.add_advice)
    add_section(
        "Stock dynamics",
        assessed,
        relations.add_phase_plots,
        relations.add_stock_and_recruits,
        fits.add_rates,
        relations.add_catchability_against_ssb,
    )
    add_section("Fits and residuals", usable, _add_fit)
    add_section("Diagnostics", assessed, studies.add_diagnostics, relations.add_variance_sources)
    add_section("Why the answer changed", assessed, studies.add_explanations)
    if not page.in_site:
        _add_data(page, assessed, db)
    add_section("Provenance", materials, add_provenance)


def _add_data(page: Page, assessed: list[RunContents], db: Db) -> None:
    page.section("Data")
    releases = {each.release.release_id: each.release for each in assessed}
    for number, release in releases.items():
        if len(releases) > 1:
            stock = release.stock.stock
            page.heading(page.say("Release {number}, {stock}", number=number, stock=stock))
        own = [each for each in assessed if each.run.release_id == number]
        data.add_data(page, release, [name for each in own for name in each.components])
        add_revisions(page, release, db)
    page.section("Samples and surveys")
    for name in (stocks := dict.fromkeys(each.run.stock for each in assessed)):
        if len(stocks) > 1:
            page.heading(name)
        add_marts(page, name, db)
        add_stock_sampling(page, name, db)


def _flag_words(say: Language, name: str) -> str:
    if name.startswith("lacks "):
        return say("lacks {name}", name=name.removeprefix("lacks "))
    return say.term(_FLAG_WORDS.get(name, name))


def _add_fit(page: Page, material: RunContents) -> None:
    OWN_FITS.get(material.run.model, fits.add_fits)(page, material)
    raised = material.run.flags.query("is_raised")
    raised = raised.assign(name=[_flag_words(page.say, name) for name in raised.name])
    page.table("Flagged years", raised, {"year": "Year", "name": "Flag", "value": "Value"})
