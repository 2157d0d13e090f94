"""Refits on this machine: in this process, and in helper processes when there are enough."""

import os
import pickle
import time
from collections import deque
from collections.abc import Callable, Generator, Iterator
from concurrent.futures import FIRST_COMPLETED, Future, wait
from statistics import fmean
from typing import Any

from loky import BrokenProcessPool, ProcessPoolExecutor

from assess.result import Result
from assess.studies.refits.recipes import Job, Recipe
from warehouse.platforms import end_with_parent

# A helper spends about this long importing JAX and loading the compiled code.
HELPER_START_S = 3.0
RECENT_REFITS = 5

# A helper has its parent's path, which may start with a user's own `assess.py`. Importing
# `otolith` passes over that, so it must come before anything of `assess` is unpickled.
_START = "import otolith, pickle; start, *arguments = pickle.loads(given); start(*arguments)"

_job: Job | None = None


def _take_job(job: Job, parent: int) -> None:
    global _job
    _job = job
    end_with_parent(parent)  # or it would wait, and hold its memory, for ever


def _refit(recipe: Recipe | None) -> Result | None:
    assert _job is not None
    return None if recipe is None else _job.refit(recipe)


def helpers_pay(durations: list[float], waiting: int, workers: int) -> bool:
    """Whether helper processes would save more time than they cost, judged by the refits so far.

    They take their share of what is left once they have started. Starting slows this process too,
    as cores are seldom independent.
    """
    # The first refit may compile, and says nothing of the rest.
    if workers < 2 or len(durations) < 2:
        return False
    left = fmean(durations[1:][-RECENT_REFITS:]) * waiting - HELPER_START_S
    return left * (1 - 1 / min(workers, waiting)) > HELPER_START_S


def refit_locally(
    job: Job, recipes: list[Recipe], workers: int
) -> Generator[tuple[int, Result], None, None]:
    """Yield each recipe's index and result as it ends. This process is one of the workers."""
    waiting, durations = deque(range(len(recipes))), list[float]()
    while waiting and not helpers_pay(durations, len(waiting), workers):
        place, started = waiting.popleft(), time.monotonic()
        result = job.refit(recipes[place])
        durations.append(time.monotonic() - started)
        yield place, result
    if waiting:
        yield from _with_helpers(job, recipes, waiting, min(workers - 1, len(waiting)))
    for place in waiting:  # a helper was killed
        yield place, job.refit(recipes[place])


def helper_pool(helpers: int, start: Callable[..., None], *arguments: object) -> Any:
    """A pool of helper processes, each of which first calls `start` with the arguments."""
    # Compiled code takes more memory than loky allows before it suspects a leak.
    return ProcessPoolExecutor(
        helpers,
        initializer=exec,
        initargs=(_START, {"given": pickle.dumps((start, *arguments))}),
        env={"LOKY_MAX_MEMORY_LEAK_SIZE": "4e9"},
    )


def _with_helpers(
    job: Job, recipes: list[Recipe], waiting: deque[int], helpers: int
) -> Iterator[tuple[int, Result]]:
    pool = helper_pool(helpers, _take_job, job, os.getpid())
    # A helper gets no refit until it has answered, so a short study never waits for one to start.
    pending: dict[Future[Result | None], int | None] = {}
    try:
        pending = {pool.submit(_refit, None): None for _ in range(helpers)}
        while waiting or any(place is not None for place in pending.values()):
            if waiting:
                own = waiting.popleft()
                yield own, job.refit(recipes[own])
            for future in wait(pending, 0 if waiting else None, FIRST_COMPLETED).done:
                result, place = future.result(), pending.pop(future)
                if place is not None and result is not None:
                    yield place, result
                # Each helper has a refit queued too, as this process checks only between its own.
                for _ in range(1 if place is not None else 2):
                    if len(waiting) > 1:
                        pending[pool.submit(_refit, recipes[waiting[0]])] = waiting[0]
                        waiting.popleft()
    except BrokenProcessPool:
        waiting.extend(place for place in pending.values() if place is not None)
    finally:
        pool.shutdown(wait=True, kill_workers=True)
