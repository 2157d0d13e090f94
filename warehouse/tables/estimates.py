"""The `estimates` schema. `assess` fills it; it is defined here with the rest of the format."""

from sqlalchemy import ARRAY, Double
from sqlmodel import SQLModel

from warehouse.tables.base import col, real
from warehouse.tables.ledger import AuditColumns


class Run(AuditColumns, table=True):
    """One row for each model fit, converged or not. A run never changes."""

    __tablename__ = "runs"
    __table_args__ = ({"schema": "estimates"},)

    run_id: int = col("The run's number.", key=True)
    name: str = col("The name in the model file.")
    model: str = col("The kind of model, such as `vpa`.")
    stock: str = col("The stock.")
    release_id: int = col("The release that the model read.")
    parent_run_id: int | None = col("The run that this one is a refit or a sample of, if any.")
    converged: bool = col("Whether the fit reached a well-defined optimum.")
    objective: float | None = real("The minimised value; for a VPA, the sum of squares.")
    max_gradient: float | None = real("The largest absolute gradient at the estimates.")
    status: str = col("`converged`, or why not.")
    warnings: str = col("What the fit warned of, one warning to a line.")
    settings: str = col("The model's settings with every default filled in, as JSON.")
    seed: int = col("The seed of any random step.")
    versions: str = col("The versions of Python and the packages used, as JSON.")
    model_file: str = col("Where the model file was.")
    model_sha256: str = col("The SHA-256 of the model file.")
    run_key: str = col("A random key, which keeps a recovered result from being stored twice.")


class OfRun(SQLModel):
    __table_args__ = ({"schema": "estimates"},)

    run_id: int = col("The run.", key=True)


class Estimate(OfRun):
    component: str = col("The spawning component or region; `all` for the whole stock.", key=True)
    quantity: str = col("What is estimated. Biomass is in t, numbers in thousands.", key=True)
    year: int = col("The year.", key=True)
    estimate: float = real("The estimate.")
    log_se: float | None = real("The standard error of the estimate's logarithm.")
    lower: float | None = real("The lower end of the 95% interval.")
    upper: float | None = real("The upper end of the 95% interval.")


class EstimatedSeries(Estimate, table=True):
    """Yearly estimates, such as `ssb`, `fbar` and `recruitment`, by run and component."""

    __tablename__ = "series"


class EstimatedAtAge(Estimate, table=True):
    """Estimates by year and age (`numbers`, `f`, `natural_mortality`), by run and component."""

    __tablename__ = "at_age"

    age: int = col("The age. The stock's last age is a plus group.", key=True)


class _OfComponent(OfRun):
    component: str = col("The spawning component or region.", key=True)


class ParameterKey(_OfComponent):
    name: str = col("The parameter, such as `log_q`, or a sampled series, such as `ssb`.", key=True)
    survey: str | None = col("Its survey, if it has one.", key=True, nullable=True)
    year: int | None = col("Its year, if it has one.", key=True, nullable=True)
    age: int | None = col("Its age, if it has one.", key=True, nullable=True)


class Parameter(ParameterKey, table=True):
    """One row for each parameter of a run. One that is fixed or on a bound has no error."""

    __tablename__ = "parameters"

    estimate: float = real("The estimate, on the scale that the name gives.")
    se: float | None = real("Its standard error.")


class Posterior(ParameterKey, table=True):
    """One row for each parameter and yearly estimate that `otolith sample` drew."""

    __tablename__ = "posterior"

    median: float = real("The median of the draws.")
    lower: float = real("Their 2.5% quantile.")
    upper: float = real("Their 97.5% quantile.")
    r_hat: float | None = real("Rank-normalised split R-hat; under 1.01 when the chains agree.")
    ess_bulk: float | None = real("The effective number of draws behind the median.")
    ess_tail: float | None = real("The effective number of draws behind the 5% and 95% quantiles.")


class Draws(ParameterKey, table=True):
    """One row for each chain of each row of `posterior`."""

    __tablename__ = "draws"

    chain: int = col("The chain, from 1.", key=True)
    draws: list[float] = col("Its draws in order, after the warm-up.", sa_type=ARRAY(Double))


class Residual(_OfComponent, table=True):
    """One row for each observation that a run was fitted to."""

    __tablename__ = "residuals"

    quantity: str = col(
        "What was observed, such as `index`, or the limit that censors it.", key=True
    )
    survey: str | None = col("The survey, if any.", key=True, nullable=True)
    year: int = col("The year.", key=True)
    age: int | None = col("The age, if any.", key=True, nullable=True)
    observed: float = real("The released value.")
    predicted: float = real("The model's value.")
    residual: float = real(
        "The log of observed over predicted; with an identity link, their difference."
    )
    standardised: float | None = real("The residual over its estimated standard deviation.")


class Cost(_OfComponent, table=True):
    """A run's objective by source. `process_and_priors` is what no observation accounts for."""

    __tablename__ = "costs"

    quantity: str = col("What was observed, such as `index`.", key=True)
    survey: str | None = col("The survey, if any.", key=True, nullable=True)
    cost: float | None = real("Its part of the objective.")


class VarianceSource(_OfComponent, table=True):
    """One row for each run and source of the variance of its last year's log SSB."""

    __tablename__ = "variance_sources"

    year: int = col("The year of the SSB.", key=True)
    source: str = col(
        "The source, such as `catch`, `index`, `maturity` or `process_and_priors`.", key=True
    )
    survey: str | None = col("The survey, if any.", key=True, nullable=True)
    variance: float = real("Its part of the variance of log SSB.")
    share: float = real("That part as a fraction of the whole variance.")
    sampling_variance: float | None = real(
        "How much of `variance` is sampling error, which more samples shrink; null if unknown."
    )


class Prediction(_OfComponent, table=True):
    """One row for each index value that a retrospective peel predicted without seeing it."""

    __tablename__ = "predictions"

    survey: str = col("The survey.", key=True)
    year: int = col("The year.", key=True)
    age: int | None = col("The age, if any.", key=True, nullable=True)
    observed: float = real("The released value.")
    predicted: float = real("The model's value.")


class Truth(_OfComponent, table=True):
    """For a refit to simulated data, the yearly values that the data were simulated from."""

    __tablename__ = "truths"

    quantity: str = col("As in `series`.", key=True)
    year: int = col("The year.", key=True)
    value: float = real("The true value.")


class Diagnostic(OfRun, table=True):
    """One row for each summary figure of a run, or of the latest study that gave that figure."""

    __tablename__ = "diagnostics"

    name: str = col("The figure, such as `aic`.", key=True)
    value: float | None = real("Its value.")
