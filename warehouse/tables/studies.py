"""The tables of studies: diagnostics and explanations, each linked to its run."""

from sqlalchemy import Double
from sqlmodel import SQLModel

from warehouse.tables.base import col, real
from warehouse.tables.ledger import AuditColumns


class Study(AuditColumns, table=True):
    """One row for each finished study of a run. A study never changes."""

    __tablename__ = "studies"
    __table_args__ = ({"schema": "estimates"},)

    study_id: int = col("The study's number.", key=True)
    run_id: int = col("The run that was studied.")
    kind: str = col("The command, such as `diagnose` or `forecast`.")
    options: str = col("Its options with every default filled in, as JSON.")
    refits: int = col("How many refits it rests on.")
    failed_refits: int = col("How many of those failed.")
    warnings: str = col("What it warned of, one warning to a line.")


class OfStudy(SQLModel):
    __table_args__ = ({"schema": "estimates"},)

    study_id: int = col("The study.", key=True)
    run_id: int = col("The run that was studied.")


class OfComponent(OfStudy):
    component: str = col("The spawning component or region.", key=True)


class OfSource(OfComponent):
    quantity: str = col("What was observed, such as `index`.", key=True)
    survey: str | None = col("The survey, if any.", key=True, nullable=True)


class OfObservation(OfSource):
    year: int = col("The year.", key=True)
    age: int | None = col("The age, if any.", key=True, nullable=True)


class OfRefit(OfStudy):
    refit_run_id: int = col("The refit, which is a run of its own.", key=True)
    converged: bool = col("Whether it converged. If not, it has no figures here.")


class RefitComparison(OfRefit):
    component: str = col("The spawning component or region.", key=True)
    quantity: str = col("A series, such as `ssb`, `fbar` or `recruitment`.", key=True)
    year: int | None = col("The refit's last year.")
    estimate: float | None = real("The refit's estimate for that year.")
    full_estimate: float | None = real("The run's own estimate for it.")
    relative_difference: float | None = real("The first over the second, less one.")


class Check(OfStudy, table=True):
    """The verdict of the diagnostics: one row for each check."""

    __tablename__ = "checks"

    check_name: str = col("The check, such as `retro`.", key=True)
    subject: str = col("What its value measures.", key=True)
    value: float | None = real("The figure that was judged.")
    verdict: str = col("`pass`, `warn`, `fail` or `skipped`.")
    remark: str = col("Why, in words.")


class Retrospective(RefitComparison, table=True):
    """Each peel's last estimates beside the run's. Mohn's rho is the mean relative difference."""

    __tablename__ = "retrospectives"

    peel: int = col("How many years each source lost.")


class LeaveOut(RefitComparison, table=True):
    """The last estimates without each survey, beside the run's."""

    __tablename__ = "leave_outs"

    survey: str = col("The survey that was left out.")


class Jitter(OfRefit, table=True):
    """One row for each refit from shaken starting values."""

    __tablename__ = "jitters"

    objective_change: float | None = real("Its objective less the run's.")
    largest_ssb_change: float | None = real("The largest relative difference in any SSB.")


class OneStepResidual(OfObservation, table=True):
    """A state-space model's residuals, each from a prediction by the observations before it."""

    __tablename__ = "one_step_residuals"

    residual: float | None = real(
        "Standard normal if the model is right; null where nothing could predict it."
    )


class ResidualTest(OfSource, table=True):
    """One row for each source, on its standardised residuals."""

    __tablename__ = "residual_tests"

    residuals: int = col("Their number.")
    mean: float = real("Their mean.")
    sd: float | None = real("Their standard deviation.")
    runs_p: float | None = real(
        "The chance of so few runs of one sign among years; for ages, the worst age, adjusted."
    )


class Hindcast(OfStudy, table=True):
    """Each peel's prediction of the next year of an index, and a naive one."""

    __tablename__ = "hindcasts"

    peel: int = col("The peel.", key=True)
    component: str = col("The spawning component or region.", key=True)
    survey: str = col("The survey.", key=True)
    year: int = col("The year.", key=True)
    age: int | None = col("The age, if any.", key=True, nullable=True)
    observed: float = real("The released value.")
    predicted: float = real("The peel's prediction.")
    naive: float = real("The last value that the peel saw.")


class Profile(OfRefit, table=True):
    """How each source's cost changes when a parameter is fixed elsewhere."""

    __tablename__ = "profiles"

    parameter: str = col("The parameter, or `natural_mortality` for a multiple of M.")
    value: float = real("What it was fixed at.")
    component: str = col("The spawning component or region.", key=True)
    quantity: str = col("As in `costs`, or `total`.", key=True)
    survey: str | None = col("The survey, if any.", key=True, nullable=True)
    change: float | None = real("The change in negative log likelihood from the run's own.")
    ssb_t: float | None = real("The refit's last SSB.")


class MortalityScan(OfStudy, table=True):
    """A VPA's objective at each value of M, in one block of years at a time."""

    __tablename__ = "mortality_scans"

    first_year: int = col("The block's first year.", key=True)
    last_year: int = col("Its last year.")
    first_age: int = col("The first age whose M is changed.")
    last_age: int = col("The last such age.")
    m: float = col("The natural mortality that was tried.", key=True, sa_type=Double)
    objective: float | None = real("The refit's objective.")
    change: float | None = real("That less the run's own.")
    converged: bool = col("Whether the refit converged.")
    status: str = col("How it ended.")
    is_best: bool = col("Whether it is the block's lowest converged objective.")
    at_edge: bool = col("Whether that is at an end of the values tried.")


class SelfTest(OfComponent, table=True):
    """How fits to data simulated from the run recover the truth behind them."""

    __tablename__ = "self_tests"

    quantity: str = col("`ssb`, `fbar` or `recruitment`.", key=True)
    year: int = col("The year.", key=True)
    replicates: int = col("How many fits converged.")
    bias: float = real("The median of estimate over truth, less one.")
    coverage: float | None = real("The share of 95% intervals that held the truth.")


class Explanation(OfStudy, table=True):
    """The steps from an old run to this one. Their effects add up to the whole difference."""

    __tablename__ = "explanations"

    old_run_id: int = col("The old run.")
    step: int = col("The place in the order, from 1.", key=True)
    change: str = col("What the step brought in.")
    loads: str = col("The loads behind it, with their files.")
    refit_run_id: int | None = col("The refit after the step.")
    converged: bool = col("Whether it converged. If not, the step's effect is in the next one's.")
    component: str = col("The spawning component or region.", key=True)
    quantity: str = col("`ssb`, `fbar` or `recruitment`.", key=True)
    year: int = col("The year.", key=True)
    estimate: float = real("The estimate after the step.")
    effect: float | None = real("Its change from before the step.")


class Influence(OfObservation, table=True):
    """How far each observation moves the last SSB."""

    __tablename__ = "influences"

    value: float = real("The released value.")
    elasticity: float = real("The percent change in that SSB if the value were 1% higher.")
    pull: float | None = real(
        "The elasticity times the log residual: what its surprise did to log SSB."
    )
    load_id: int | None = col("The load that the value came from.")
    file_name: str | None = col("That load's file, with any sheet in brackets.")
    source_line: int | None = col("The line of that file.")
    samples: str | None = col(
        "For a derived value, the samples, sets, transects or stations behind it."
    )
