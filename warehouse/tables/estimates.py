"""The `estimates` schema. `assess` fills it; it is defined here with the rest of the format."""

from sqlmodel import SQLModel

from warehouse.tables.base import col, real
from warehouse.tables.ledger import Signed


class Run(Signed, table=True):
    """One row for each model fit, converged or not. A run never changes."""

    __tablename__ = "runs"
    __table_args__ = ({"schema": "estimates"},)

    run_id: int = col("The run's number.", key=True)
    name: str = col("The name in the model file.")
    model: str = col("The kind of model, such as `vpa`.")
    stock: str = col("The stock.")
    release_id: int = col("The release that the model read.")
    parent_run_id: int | None = col("The run that this one is a refit of, if any.")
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
    """Yearly estimates (`ssb`, `biomass`, `fbar`, `recruitment`), by run and component."""

    __tablename__ = "series"
    __table_args__ = ({"schema": "estimates"},)


class EstimatedAtAge(Estimate, table=True):
    """Estimates by year and age (`numbers`, `f`, `natural_mortality`), by run and component."""

    __tablename__ = "at_age"
    __table_args__ = ({"schema": "estimates"},)

    age: int = col("The age. The stock's last age is a plus group.", key=True)


class Parameter(OfRun, table=True):
    """One row for each estimated parameter of a run."""

    __tablename__ = "parameters"
    __table_args__ = ({"schema": "estimates"},)

    component: str = col("The spawning component or region.", key=True)
    name: str = col("The parameter, such as `log_q`.", key=True)
    survey: str | None = col("Its survey, if it has one.", key=True, nullable=True)
    year: int | None = col("Its year, if it has one.", key=True, nullable=True)
    age: int | None = col("Its age, if it has one.", key=True, nullable=True)
    estimate: float = real("The estimate, on the scale that the name gives.")
    se: float | None = real("Its standard error.")


class Residual(OfRun, table=True):
    """One row for each observation that a run was fitted to."""

    __tablename__ = "residuals"
    __table_args__ = ({"schema": "estimates"},)

    component: str = col("The spawning component or region.", key=True)
    quantity: str = col("What was observed, such as `index`.", key=True)
    survey: str | None = col("The survey, if any.", key=True, nullable=True)
    year: int = col("The year.", key=True)
    age: int | None = col("The age, if any.", key=True, nullable=True)
    observed: float = real("The released value.")
    predicted: float = real("The model's value.")
    residual: float = real("The log of observed over predicted.")
    standardised: float | None = real("The residual over its estimated standard deviation.")


class Diagnostic(OfRun, table=True):
    """One row for each summary figure of a run."""

    __tablename__ = "diagnostics"
    __table_args__ = ({"schema": "estimates"},)

    name: str = col("The figure, such as `aic`.", key=True)
    value: float | None = real("Its value.")
