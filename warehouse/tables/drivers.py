"""Tables of `estimates` that a search for environmental drivers fills."""

from warehouse.tables.base import col, real
from warehouse.tables.estimates import OfRun


class DriverCandidate(OfRun, table=True):
    """One row for each model that a search for drivers fitted. All share the same years."""

    __tablename__ = "driver_candidates"

    rank: int = col("Its place by AICc, from 1.", key=True)
    terms: str = col("Its predictors, such as `sst + bent(ice)`.")
    predictors: int = col("Its number of predictors.")
    coefficients: int = col("Its number of coefficients, with the intercept.")
    aicc: float = real("Akaike's criterion, corrected for small samples.")
    delta_aicc: float = real("Its AICc less the lowest.")
    r2: float = real("The squared correlation of its fitted values with the response.")
    deviance_explained: float = real("The share of a constant's deviance or pinball loss removed.")
    p_search: float = real("The chance that the whole search does as well with no driver.")
    is_chosen: bool = col("Whether it is the simplest of those within 2 of the lowest AICc.")


class DriverTerm(OfRun, table=True):
    """One row for each predictor of the chosen model."""

    __tablename__ = "driver_terms"

    predictor: str = col("The predictor, with any survey and lag.", key=True)
    is_bent: bool = col("Whether the term is a curve, and not a straight line.")
    shape: str = col("The response as it grows: `rising`, `falling`, `dome` or `trough`.")
    aicc_gain: float = real("How far AICc rises without the term.")
    p_search: float = real("The chance that the whole search gains as much with no driver.")


class DriverEffect(OfRun, table=True):
    """One row for each term of the chosen model and point of a grid over its predictor's range."""

    __tablename__ = "driver_effects"

    predictor: str = col("The predictor.", key=True)
    point: int = col("The place in the grid, from 0.", key=True)
    value: float = real("The predictor's value, in its own units.")
    effect: float = real("The term on the scale of the link. Its mean over the years is 0.")
    se: float = real("Its standard error. It and the limits are infinite if none can be given.")
    lower: float = real("The lower end of the 95% interval.")
    upper: float = real("The upper end of the 95% interval.")


class DriverPartial(OfRun, table=True):
    """One row for each term of the chosen model and year, to plot over `driver_effects`."""

    __tablename__ = "driver_partials"

    predictor: str = col("The predictor.", key=True)
    year: int = col("The year of the response.", key=True)
    value: float = real("The predictor's value, after any lag.")
    effect: float = real("The term on the scale of the link.")
    partial_residual: float = real("The term plus the year's residual on that scale.")
