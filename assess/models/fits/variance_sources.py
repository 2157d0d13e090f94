"""The split of the variance of a fit's last SSB by source."""

from collections.abc import Mapping

import numpy as np
import pandas as pd

from assess.models.fits.layout import Layout
from assess.models.fits.solved import CostKey, LogResponse
from assess.result import Result

LEAST_SHARE = 1e-6  # below this a source is rounding error, and has no row


def variance_rows(
    own: Result,
    layout: Layout,
    name: str,
    information: Mapping[CostKey, float],
    left_out: Mapping[CostKey, LogResponse],
    sampling: Mapping[CostKey, LogResponse],
) -> pd.DataFrame:
    """The rows of `variance_sources`, for the last year of the series `name`.

    The fit's `own` variance is shared out by the `information` of each part of its objective. In a
    linear model, that share is what the part's own errors pass on.
    """
    rows = own.series[
        (own.series.quantity == name) & (own.series.component == layout.components[-1])
    ]
    last = rows.iloc[int(rows.year.argmax())]
    place = int(last.year - layout.years[0])

    def variance(response: LogResponse) -> float:
        changes = response.estimates[name][:, place].reshape(response.size, -1)[:, -1]
        return float(changes @ changes)

    weights = dict[CostKey, float]()
    for (component, quantity, survey), value in information.items():
        key = component, quantity.removesuffix("_proportion").removesuffix("_odds"), survey
        weights[key] = weights.get(key, 0) + value
    # A part that counts for little can curve the wrong way, through its residuals.
    weights = {key: x for key, x in weights.items() if x > 0}
    unit = np.nan_to_num(last.log_se) ** 2 / (sum(weights.values()) or 1)
    parts = {key: float(unit * x) for key, x in weights.items()}
    for key, response in left_out.items():
        parts[key] = parts.get(key, 0) + variance(response)
    whole = sum(parts.values())
    table = pd.DataFrame(
        [
            (*key, x, x / whole, min(x, variance(sampling[key])) if key in sampling else np.nan)
            for key, x in parts.items()
            if x > LEAST_SHARE * whole
        ],
        columns=["component", "source", "survey", "variance", "share", "sampling_variance"],
    )
    table = table.assign(year=int(last.year)).astype({"survey": "string"})
    return table.sort_values("share", ascending=False, ignore_index=True)
