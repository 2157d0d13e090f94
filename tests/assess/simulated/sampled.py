"""Releases with sampling errors and their correlations added."""

from dataclasses import replace

import numpy as np
import pandas as pd


def correlations(size, rho):
    """Neighbouring ages correlate by `rho`, and others by its powers."""
    return rho ** np.abs(np.subtract.outer(np.arange(size), np.arange(size)))


def with_errors(release, quantity, sd, rho=0.0, survey=None, years=None):
    """The release with one sd in each cell of a matrix, or in those of some years."""
    table = release.at_age
    is_source = table.survey.isna() if survey is None else table.survey.isin([survey])
    cells = table[(table.quantity == quantity) & is_source & (table.value > 0)]
    cells = cells if years is None else cells[cells.year.isin(years)]
    name = "maturity_logit_sd" if quantity == "maturity" else f"{quantity}_log_sd"
    sds = cells.assign(quantity=name, value=sd, origin="derived")
    keys = ["component", "quantity", "survey", "year"]
    pairs = cells[[*keys, "age"]].merge(
        cells[["year", "age"]].rename(columns={"age": "other_age"}), on="year"
    )
    pairs = pairs[(pairs.other_age > pairs.age) & (rho != 0)]
    pairs = pairs.assign(correlation=rho ** (pairs.other_age - pairs.age).astype(float))
    records = {"error_correlations": pd.concat([*release.records.values(), pairs])}
    return replace(release, at_age=pd.concat([table, sds], ignore_index=True), records=records)
