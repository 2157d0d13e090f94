"""The catch in tonnes, and the TACs that were set on it."""

import pandas as pd

from assess.advice.framework import owners_of
from assess.inputs import Release
from assess.report.charts import YEAR, Chart
from assess.report.page import Page
from warehouse.settings.stock import WHOLE_STOCK
from warehouse.tables.raw import TAC

COLUMNS = ["component", "year", "value", "basis"]


def _series(release: Release, component: str, quantity: str) -> "pd.Series[float]":
    return release.series_rows(component, quantity).set_index("year").value


def _weighed(release: Release, component: str, weights: str) -> "pd.Series[float]":
    """Catch numbers times some weights, in the years that have every age of both."""
    cells = release.loaded_cells(component, "catch", None)[["year", "age", "value"]]
    both = cells.merge(release.cells(component, weights), on=["year", "age"], how="left")
    tonnes = (both.value_x * both.value_y).mask(both.value_x == 0, 0.0)
    return tonnes.groupby(both.year).sum()[tonnes.notna().groupby(both.year).all()]


def _own_catch(release: Release, component: str) -> pd.DataFrame:
    """A component's catch, by the best means that each year allows."""
    is_only = list(release.stock.components) == [component]
    landings, discards = (
        _series(release, component, name).combine_first(
            _series(release, WHOLE_STOCK if is_only else component, name)
        )
        for name in ("landings", "discards")
    )
    means = {
        "Numbers times weights": _weighed(release, component, "catch_weight"),
        "Landings and discards": (landings + discards).dropna(),
        "Landings": landings,
        "Numbers times stock weights": _weighed(release, component, "stock_weight"),
    }
    rows = pd.concat(means, names=["basis", "year"]).reset_index(name="value")
    return rows.drop_duplicates("year").assign(component=component)[COLUMNS]


def catch_tonnes(release: Release, components: list[str]) -> pd.DataFrame:
    """The catch of each of a run's components, and how each year's was found, as `basis`.

    If there are several, the last is their total, in the years that all of them have.
    """
    if len(components) == 1:
        return _own_catch(release, components[0])
    parts = pd.concat([_own_catch(release, name) for name in components[:-1]])
    by_year = parts.groupby("year")
    total = by_year.value.sum(min_count=len(components) - 1).dropna().reset_index()
    bases = by_year.basis.agg(lambda own: own.iloc[0] if own.nunique() == 1 else "Mixed sources")
    total = total.assign(component=components[-1], basis=total.year.map(bases))
    if owners_of(components, release.stock)[-1]:
        total = pd.concat([total, _own_catch(release, WHOLE_STOCK)]).drop_duplicates("year")
    return pd.concat([parts, total], ignore_index=True)[COLUMNS]


def catch_chart(page: Page, rows: pd.DataFrame) -> Chart | None:
    """Bars of `catch_tonnes`, coloured by how they were found."""
    rows = rows.assign(basis=rows.basis.map(page.say))
    return page.draw.bars(
        rows, YEAR, ("value", "Catch (t)"), by=("basis", "From"), panels="component"
    )


def add_catch_against_tac(page: Page, release: Release) -> None:
    """Add each TAC, over the landings and any discards that it limits.

    A TAC of the whole stock stands over the whole stock's landings, and never over a part's.
    """
    series, say = release.series, page.say
    tacs = series[(series.quantity == TAC) & series.value.notna()]
    names = list(release.stock.components)
    kinds = ["landings"] + ["discards"] * (release.stock.advice.tac_covers == "catch")
    parts = []
    for owner in tacs.component.unique():
        others = names if owner == WHOLE_STOCK else [WHOLE_STOCK] * (names == [owner])
        own = []
        for kind in kinds:
            tonnes = _series(release, owner, kind)
            if others:
                each = pd.concat([_series(release, name, kind) for name in others], axis=1)
                tonnes = tonnes.combine_first(each.sum(axis=1, skipna=False).dropna())
            own.append(tonnes.reset_index(name="value").assign(component=owner, basis=kind))
        if own[0].empty:
            whole = [*others, owner] if len(others) > 1 else [(others or [owner])[0]]
            found = catch_tonnes(release, whole if owner == WHOLE_STOCK else [owner])
            own = [found[found.component == found.component.iloc[-1]] if len(found) else found]
        parts += [each.assign(component=owner) for each in own if len(each)]
    if not parts:
        return
    rows = pd.concat(parts, ignore_index=True)
    chart = page.draw.bars(
        rows.assign(basis=rows.basis.map(say)),
        YEAR,
        ("value", "Tonnes"),
        by=("basis", "Quantity"),
        panels="component",
        marks=tacs[tacs.component.isin(rows.component)][COLUMNS[:3]].assign(basis=say("TAC")),
    )
    is_whole = set(rows.component) == {WHOLE_STOCK} and len(names) > 1
    page.chart(
        "Catch of all components against the TAC" if is_whole else "Catch against the TAC", chart
    )
