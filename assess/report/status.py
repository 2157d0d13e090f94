"""Where a run puts the stock against its reference points."""

from typing import Any

import pandas as pd

from assess.report.page import INTERVAL
from assess.report.run_contents import RunContents
from warehouse.settings.stock import WHOLE_STOCK

# By the series that zones rest on: how its points' names end, and its column in `zones`.
ZONED = {"ssb": ("ssb", "ssb_t"), "ssb_ratio": ("ratio", "ssb_ratio")}


def whole_stock_rows(rows: pd.DataFrame) -> pd.DataFrame:
    """The rows of the whole stock: the total's if there are several components, else all."""
    return rows[rows.component == WHOLE_STOCK] if rows.component.nunique() > 1 else rows


def point_values(material: RunContents) -> pd.DataFrame:
    """A run's reference points, as components by names."""
    study = material.study("zones")
    if study is None:
        return pd.DataFrame()
    return study.reference_points.pivot(index="component", columns="name", values="estimate")


def zoned_quantity(material: RunContents) -> str | None:
    """The series that a run's zones are of; None if it has no zones."""
    points = point_values(material)
    return next((name for name, (unit, _) in ZONED.items() if f"limit_{unit}" in points), None)


def zone_bounds(material: RunContents) -> pd.DataFrame:
    """The `limit` and `upper` point of each `component`, with `basis` and `upper_basis`."""
    study, quantity = material.study("zones"), zoned_quantity(material)
    if study is None or quantity is None:
        return pd.DataFrame(columns=["component", "limit", "upper", "basis", "upper_basis"])
    rows, unit = study.reference_points.set_index("component"), ZONED[quantity][0]
    limit, upper = (rows[rows.name == f"{name}_{unit}"] for name in ("limit", "upper"))
    bounds = {"limit": limit.estimate, "upper": upper.estimate, "basis": limit.basis}
    return pd.DataFrame(bounds | {"upper_basis": upper.basis}).reset_index()


def adopting_release(material: RunContents) -> int | None:
    """The release whose points the advice was told to take, in place of the latest one's."""
    study = material.study("zones")
    return study.options.get("adopted_in") if study else None


def last_status(material: RunContents) -> pd.DataFrame:
    """Each component's last year: its zone, chances, `value` with its interval, and its points.

    The points are named `limit` and `upper_point`.
    """
    study, quantity = material.study("zones"), zoned_quantity(material)
    if study is None or quantity is None:
        return pd.DataFrame()
    keys, series = ["component", "year"], (material.sample or material.run).series
    last = study.zones.sort_values(keys).groupby("component").tail(1)
    rows = last.merge(series.loc[series.quantity == quantity, [*keys, "estimate", *INTERVAL]])
    rows["value"] = rows[ZONED[quantity][1]]
    if study.options.get("rho_adjust"):
        rows[[*INTERVAL]] = rows[[*INTERVAL]].mul(rows.value / rows.estimate, axis=0)
    return rows.merge(zone_bounds(material).rename(columns={"upper": "upper_point"}))


def has_default_upper(row: "pd.Series[Any]") -> bool:
    """Whether a row of `last_status` owes its zone to an upper point that is only a default, though
    its limit is not."""
    bases = (str(row.basis), str(row.upper_basis))
    return str(row.zone) in ("cautious", "healthy") and bases[0] != bases[1] == "default"
