"""A run's SSB against its F, its recruits and its catchability, and the sources of its variance."""

import numpy as np
import pandas as pd

from assess.advice.framework import adopted_for, owners_of
from assess.report.catches import catch_tonnes
from assess.report.charts import YEAR
from assess.report.page import Page
from assess.report.rows import row_names
from assess.report.run_contents import RunContents
from assess.report.status import point_values, zone_bounds
from warehouse.settings.advice import Adopted, Advice, HarvestRule

SSB = ("ssb", "SSB (t)")
CURVE_POINTS = 80


def _by_year(material: RunContents) -> pd.DataFrame:
    """The run's series, with a column for each."""
    series = material.run.series
    keys = ["component", "year"]
    return series.pivot(index=keys, columns="quantity", values="estimate").reset_index()


def _adopted(material: RunContents) -> Advice:
    study = material.study("zones")
    return Advice.model_validate(study.options.get("adopted", {}) if study else {})


def _policies(material: RunContents) -> dict[str, Adopted]:
    """What was adopted for each of a run's components, as its advice took it."""
    advice, names = _adopted(material), material.components
    owners = owners_of(names, material.release.stock)
    return {name: adopted_for(advice, owner) for name, owner in zip(names, owners, strict=True)}


def rule_line(rule: HarvestRule, points: "pd.Series[float]", widest: float) -> pd.DataFrame:
    """The corners of a harvest rule, from no SSB to `widest`; none if a named point is unknown."""

    def known(value: float | str, name: str) -> float:
        return float(points.get(name, np.nan)) if isinstance(value, str) else value

    ssb = [known(each, f"{each}_ssb") for each in rule.ssb_t]
    rates = [known(each, str(each)) for each in rule.f or []] or rule.harvest_rate or []
    if np.isnan([*ssb, *rates]).any() or (np.diff(ssb) < 0).any():
        return pd.DataFrame()
    corners = {"ssb": [0, *ssb, max(widest, 1.1 * ssb[-1])], "rate": [rates[0], *rates, rates[-1]]}
    return pd.DataFrame(corners)


def add_phase_plots(page: Page, material: RunContents) -> None:
    """Add each year's F against its SSB, with the zones, the removal reference and the rule.

    A rule of catch over SSB gets a second plot, on that scale.
    """
    years, points, say = _by_year(material), point_values(material), page.say
    if "fbar" not in years or "ssb" not in years:
        return
    curves: dict[str, list[pd.DataFrame]] = {"f": [], "harvest_rate": []}
    bounds, rated = zone_bounds(material), []
    for name, policy in _policies(material).items():
        own = years[years.component == name]
        widest = np.nanmax([own.ssb.max(), *bounds.upper[bounds.component == name] * 1.1])
        if rule := policy.rule:
            line = rule_line(rule, points.T[name], widest)
            if line.empty:
                page.note("The harvest rule rests on a point that is not stored, and is not drawn.")
            else:
                line = line.assign(component=name, curve=say("Harvest rule"))
                curves["f" if rule.f else "harvest_rate"].append(line)
            if rule.harvest_rate:
                landed = _adopted(material).tac_covers == "landings"
                catch = catch_tonnes(
                    material.release,
                    material.components,
                    as_reported=material.fits_tonnes,
                    landed=landed,
                )
                catch = catch[catch.component == name]
                both = own.assign(year=own.year + rule.ssb_lag).merge(catch)
                rated.append(both.assign(rate=both.value / both.ssb))
        if policy.removal_f:
            level = pd.DataFrame({"ssb": [0, widest], "rate": policy.removal_f, "component": name})
            curves["f"].append(level.assign(curve=say("Removal reference (F)")))
    plots = [("Phase plot: F against SSB", years.assign(rate=years.fbar), "Mean F (per year)", "f")]
    if rated:
        title = "Phase plot: the catch that the rule limits, over the SSB that it reads"
        plots.append((title, pd.concat(rated), "Catch over SSB", "harvest_rate"))
    for title, rows, axis, kind in plots:
        chart = page.draw.years_against(
            rows,
            SSB,
            ("rate", axis),
            curves=pd.concat(curves[kind]) if curves[kind] else None,
            zones=bounds[["component", "limit", "upper"]] if len(bounds) else None,
            is_joined=True,
        )
        page.chart(title, chart)


def add_stock_and_recruits(page: Page, material: RunContents) -> None:
    """Add each year class against the SSB that spawned it, with the run's curve if it has one."""
    years = _by_year(material)
    if "recruitment" not in years or "ssb" not in years:
        return
    age = int(material.fit.at_age.age.min())
    recruits = years[["component", "year", "recruitment"]].assign(year=years.year - age)
    rows, line = years[["component", "year", "ssb"]].merge(recruits), None
    if (curve := material.curve) and len(rows):
        ssb = np.linspace(0, rows.ssb.max(), CURVE_POINTS)
        name = (
            "The run's curve (median)" if curve.is_determined else "The run's curve, undetermined"
        )
        line = pd.DataFrame({"ssb": ssb, "recruitment": curve.recruits(ssb)[0]})
        line = line.assign(component=rows.component.iloc[0], curve=page.say(name))
    chart = page.draw.years_against(rows, SSB, ("recruitment", "Recruits (thousands)"), curves=line)
    page.chart("Recruits at age {age} against their parents' SSB, by year class", chart, age=age)


def add_catchability_against_ssb(page: Page, material: RunContents) -> None:
    """Add each year's q against the SSB. Where q is constant, the misfit stands for its change."""
    if "ssb" not in (years := _by_year(material)):
        return
    ssb, fit = years[["component", "year", "ssb"]], material.fit
    walks = fit.parameters[fit.parameters.year.notna()].astype({"year": int})
    for name, axis in (
        ("log_q", "q (index per unit of stock)"),
        ("log_q_change", "q over the first year's"),
    ):
        rows = walks[walks.name == name].merge(ssb)
        rows = rows.assign(q=np.exp(rows.estimate), source=row_names(rows, rows.survey))
        chart = page.draw.points(rows, SSB, ("q", axis), panels="source", by=YEAR, from_zero=True)
        page.chart("Catchability against SSB", chart)
    walking = walks.survey[walks.name.isin(["log_q", "log_q_change"])]
    indices = fit.residuals[
        (fit.residuals.quantity == "index") & ~fit.residuals.survey.isin(walking)
    ]
    sums = indices.groupby(["component", "survey", "year"])[["observed", "predicted"]].sum()
    rows = sums.reset_index().merge(ssb)
    rows = rows.assign(q=rows.observed / rows.predicted, source=row_names(rows, rows.survey))
    axis_of_misfit = ("q", "Observed over fitted")
    chart = page.draw.points(rows, SSB, axis_of_misfit, panels="source", by=YEAR, from_zero=True)
    page.chart("Apparent catchability against SSB, where the model holds q constant", chart)


def add_variance_sources(page: Page, material: RunContents) -> None:
    """Add the share of the last SSB's variance that each source of data gives."""
    if (rows := material.fit.variance_sources).empty:
        return
    # Each component's data have their share of the one total.
    kinds = rows.source.map(page.say.quantity).map(page.say.term).str.replace("_", " ")
    rows = rows.assign(name=row_names(rows, kinds, rows.survey)).sort_values(
        "share", ascending=False
    )
    chart = page.draw.named_bars(rows, "name", ("share", "Share of the variance"))
    page.chart("What makes the SSB of {year} uncertain", chart, year=rows.year.max())
