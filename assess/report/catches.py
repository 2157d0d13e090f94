"""The catch in tonnes, and the TACs that were set on it."""

import pandas as pd

from assess.advice.framework import owners_of
from assess.inputs import Release
from assess.report.charts import YEAR, Chart
from assess.report.page import Page
from assess.report.rows import whole_years
from warehouse.settings.stock import WHOLE_STOCK
from warehouse.tables.raw import TAC

COLUMNS = ["component", "year", "value", "basis"]


def _series(release: Release, component: str, quantity: str) -> "pd.Series[float]":
    """A component's series. A stock's only component has the whole stock's too."""
    is_only = list(release.stock.components) == [component]
    own, whole = (
        release.series_rows(name, quantity).set_index("year").value
        for name in (component, WHOLE_STOCK if is_only else component)
    )
    return own.combine_first(whole)


def _weighed(release: Release, component: str, *factors: str) -> "pd.Series[float]":
    """Catch numbers times some other quantities, in the years that have every age of them all."""
    cells = release.loaded_cells(component, "catch", None)
    is_whole = cells.year.isin(whole_years(cells, ["component"]).year)
    tonnes = cells[is_whole].set_index(["year", "age"]).value.dropna()
    for name in factors:
        factor = release.cells(component, name).set_index(["year", "age"]).value
        tonnes = (tonnes * factor.reindex(tonnes.index)).mask(tonnes == 0, 0.0)
    return tonnes.groupby("year").sum()[tonnes.notna().groupby("year").all()]


def _own_catch(release: Release, component: str, as_reported: bool, landed: bool) -> pd.DataFrame:
    """A component's catch, by the best means that each year allows."""
    landings, discards = (_series(release, component, x) for x in ("landings", "discards"))
    has_discards = len(discards) or len(release.cells(component, "landed_fraction"))
    weighed = _weighed(release, component, "catch_weight")
    reported = [("Landings and discards", (landings + discards).dropna())]
    reported += [] if has_discards else [("Landings", landings)]
    means = [
        *(reported if as_reported else []),
        ("Numbers times weights", weighed),
        *reported,
        ("Landings", landings),
        ("Numbers times stock weights", _weighed(release, component, "stock_weight")),
    ]
    if landed and has_discards:
        means = [("Landings", landings)] + [
            ("Landed numbers times weights", _weighed(release, component, "landed_fraction", name))
            for name in ("landed_weight", "catch_weight")
        ]
    rows = pd.concat(
        tonnes.rename_axis("year").reset_index(name="value").assign(basis=basis)
        for basis, tonnes in means
    )
    return rows.drop_duplicates("year").assign(component=component)[COLUMNS]


def catch_tonnes(
    release: Release, components: list[str], *, as_reported: bool = False, landed: bool = False
) -> pd.DataFrame:
    """The catch of each of a run's components, and how each year's was found, as `basis`.

    If there are several, the last is their total, in the years that all of them have. Numbers times
    weights come first, unless the catch is wanted `as_reported`. The `landed` has no discards.
    """
    if len(components) == 1:
        return _own_catch(release, components[0], as_reported, landed)
    parts = pd.concat([_own_catch(release, x, as_reported, landed) for x in components[:-1]])
    by_year = parts.groupby("year")
    total = by_year.value.sum(min_count=len(components) - 1).dropna().reset_index()
    bases = by_year.basis.agg(lambda own: own.iloc[0] if own.nunique() == 1 else "Mixed sources")
    total = total.assign(component=components[-1], basis=total.year.map(bases))
    if owners_of(components, release.stock)[-1]:
        own = _own_catch(release, WHOLE_STOCK, as_reported, landed)
        total = pd.concat([own, total] if as_reported else [total, own]).drop_duplicates("year")
    return pd.concat([parts, total], ignore_index=True)[COLUMNS]


def catch_chart(page: Page, rows: pd.DataFrame, tacs: pd.DataFrame | None = None) -> Chart | None:
    """Bars of `catch_tonnes`, coloured by how they were found, under any TACs."""
    return page.draw.bars(
        rows.assign(basis=rows.basis.map(page.say)),
        YEAR,
        ("value", "Catch (t)"),
        by=("basis", "From"),
        panels="component",
        marks=None if tacs is None else tacs[COLUMNS[:3]].assign(basis=page.say("TAC")),
    )


def add_catch_against_tac(page: Page, release: Release) -> None:
    """Add each TAC over what it limits: the landings, or the whole catch.

    A TAC of the whole stock stands over the whole stock's catch, and never over a part's.
    """
    series, names = release.series, list(release.stock.components)
    tacs = series[(series.quantity == TAC) & series.value.notna()]
    landed, parts = release.stock.advice.tac_covers == "landings", []
    for owner in tacs.component.unique():
        covered = [owner] if owner != WHOLE_STOCK else names + [owner] * (len(names) > 1)
        rows = catch_tonnes(release, covered, as_reported=True, landed=landed)
        parts.append(rows[rows.component == covered[-1]].assign(component=owner))
    if parts:
        rows = pd.concat(parts, ignore_index=True)
        is_whole = set(rows.component) == {WHOLE_STOCK} and len(names) > 1
        title = "Catch of all components against the TAC" if is_whole else "Catch against the TAC"
        page.chart(title, catch_chart(page, rows, tacs[tacs.component.isin(rows.component)]))
