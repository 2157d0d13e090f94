"""Refits on a Dask cluster. Its workers get the job's arrays, and never open the warehouse."""

import logging
import pickle
from collections.abc import Generator

from assess.inference.compile_cache import source_digest
from assess.result import Result
from assess.studies.refits.recipes import BROKE_OFF, Job, Recipe
from warehouse.errors import OtolithError

log = logging.getLogger("otolith")

CONNECT_S = 10


def _unpacked(packed: bytes, digest: str) -> Job:
    if digest != source_digest():
        raise OtolithError("it has another version of Otolith")
    job: Job = pickle.loads(packed)
    return job


def _refit(job: Job, recipe: str) -> str:
    return job.refit(Recipe.model_validate_json(recipe)).to_json()


def refit_on_cluster(
    job: Job, recipes: list[Recipe], address: str
) -> Generator[tuple[int, Result], None, None]:
    """Make refits on a Dask cluster, and yield each recipe's index and result as it ends."""
    try:
        from distributed import Client, KilledWorker, as_completed
    except ImportError:
        raise OtolithError("--scheduler needs Dask: pip install 'otolith[cluster]'.") from None
    try:
        client = Client(address, timeout=CONNECT_S, set_as_default=False)
    except (OSError, ValueError, TypeError) as error:
        raise OtolithError(f"Cannot reach a Dask scheduler at '{address}': {error}.") from None
    with client:
        if not client.nthreads():
            log.warning("The scheduler at %s has no workers yet. Waiting for some.", address)
        # As a task and not scattered, so that it outlives the worker that holds it.
        shared = client.submit(_unpacked, pickle.dumps(job), source_digest(), pure=False)
        places = {
            client.submit(_refit, shared, recipe.model_dump_json(), pure=False): place
            for place, recipe in enumerate(recipes)
        }
        for future in as_completed(places, loop=client.loop):
            try:
                result = Result.from_json(future.result())
            except KilledWorker:
                result = Result.without_estimates(f"{BROKE_OFF}every worker that took it died", [])
            except Exception as error:  # a lost scheduler, or a worker that cannot import Otolith
                raise OtolithError(
                    f"The cluster at {address} could not go on: {error}. The refits that ended are "
                    "stored, and the same command takes up the rest."
                ) from None
            yield places[future], result
