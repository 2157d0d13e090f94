"""The log of a nightly run: each step and its outcome."""

import logging
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass, field, replace

from warehouse.errors import OtolithError, WarehouseBusyError
from warehouse.store.sql import storable
from warehouse.vetting.status import State

log = logging.getLogger("otolith")

# The state that each bad outcome gives the run. Any other outcome is a success.
STATE_OF = {
    "waiting": State.STALE,
    "held": State.STALE,
    "unmatched": State.ATTENTION,
    "blocked": State.ATTENTION,
    "failed": State.ATTENTION,
}


@dataclass(frozen=True)
class Step:
    """One step of a nightly run, such as loading a file, and its outcome."""

    step: str
    stock: str | None
    subject: str
    outcome: str = ""
    detail: str = ""


@dataclass
class StepLog:
    """The log of the steps that a nightly run has taken so far."""

    steps: list[Step] = field(default_factory=list)

    def add(self, step: Step, outcome: str, detail: str = "") -> None:
        """Record a step's outcome, and log it at once in case the run is cut short."""
        step = replace(
            step, subject=storable(step.subject), outcome=outcome, detail=storable(detail)
        )
        self.steps.append(step)
        if outcome != "unchanged":
            level = logging.WARNING if outcome in STATE_OF else logging.INFO
            log.log(level, "%s %s: %s. %s", step.step, step.subject, outcome, step.detail)

    @contextmanager
    def trying(self, step: Step) -> Iterator[None]:
        """Record an error in the block as a failed step and go on, unless the warehouse is busy."""
        try:
            yield
        except (WarehouseBusyError, KeyboardInterrupt, SystemExit, GeneratorExit):
            raise
        except (OtolithError, OSError) as error:
            self.add(step, "failed", str(error))
        except MemoryError:
            self.add(step, "failed", "There is not enough memory.")
        # Even a fault of ours in one stock must not stop the others. A Rust panic is no Exception.
        except BaseException as error:
            log.exception("%s %s met an unexpected error.", step.step, step.subject)
            self.add(step, "failed", f"Unexpected {type(error).__name__}: {error}")

    def troubles(self, step: str) -> list[Step]:
        """The steps of one kind, such as `load`, that failed or were held back."""
        return [each for each in self.steps if each.step == step and each.outcome in STATE_OF]
