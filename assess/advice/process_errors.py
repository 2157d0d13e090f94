"""The random processes of a run that go on in its forecast."""

import numpy as np

from assess.advice.population_draws import PopulationDraws, mirrored
from assess.inference.arrays import Floats
from assess.inference.fat_tails import with_fat_tails
from assess.models.parts.age_groups import group_of
from assess.models.sca.population_setup import M_LIMITS


def process_errors(
    stocks: PopulationDraws, shape: tuple[int, ...], random: np.random.Generator
) -> Floats | None:
    """Lognormal errors to multiply a year's numbers at age by; None if the model has none."""
    if "log_sd_process" not in stocks.values:
        return None
    normals = normal_errors(shape, random)
    run = stocks.subject.run.settings
    first, older = (run[key].get("fat_tails", 0) for key in ("recruitment", "survival"))
    if first or older:
        normals = with_fat_tails(normals, np.array([first, *[older] * (shape[-1] - 1)]), random)
    noise: Floats = np.exp(normals * np.exp(stocks.values["log_sd_process"])[:, None])
    return noise


def f_step_sd(stocks: PopulationDraws) -> float:
    """The sd of the yearly change in log Fbar, if F is one of the model's processes; else zero."""
    if not stocks.has_processes:
        return 0.0
    fbar = stocks.values["fbar"][1:, stocks.years <= stocks.subject.solved.last_catch_year, -1]
    steps = np.diff(np.log(fbar[:, (fbar > 0).all(axis=0)]), axis=1)
    return float(np.sqrt((steps**2).mean())) if steps.size else 0.0


def f_errors(sd: float, count: int, random: np.random.Generator) -> Floats:
    """Lognormal factors by which each of so many rows misses a year's target for F."""
    return np.exp(sd * normal_errors((count, 1, 1), random))


def normal_errors(shape: tuple[int, ...], random: np.random.Generator) -> Floats:
    """Standard normal errors in opposite pairs, below a first row that has none."""
    halves = random.normal(size=(shape[0] // 2, *shape[1:]))
    return np.concatenate([np.zeros((1, *shape[1:])), mirrored(halves, shape[0] - 1)])


def has_mortality_walk(stocks: PopulationDraws) -> bool:
    """Whether the run's M is a random walk."""
    return bool(stocks.subject.run.settings["natural_mortality"].get("random_walk_sd"))


def mortality_walk(stocks: PopulationDraws, ahead: int, seed: int) -> dict[str, Floats]:
    """M some years after the run's last, when each component's groups of ages walk on from it."""
    settings = stocks.subject.run.settings["natural_mortality"]
    groups = group_of(settings.get("age_groups"), stocks.subject.solved.layout.ages)
    places = np.unique(groups, return_inverse=True)[1]
    last = stocks.values["natural_mortality"][:, -1, : stocks.modelled]
    # The same seed gives every year the steps of the years before it.
    random, shape = np.random.default_rng([seed, 4]), (*last.shape[:2], places[-1] + 1)
    steps = np.sum([normal_errors(shape, random) for _ in range(ahead)], axis=0)
    walked = last * np.exp(settings["random_walk_sd"] * steps)[..., places]
    return {"natural_mortality": walked.clip(*M_LIMITS)}
