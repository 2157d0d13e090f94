"""Simulated trips with effort, and simulated catches of experimental gillnets."""

import numpy as np
import pandas as pd

YEARS = np.arange(2001, 2007)
ABUNDANCE = np.array([1, 1.3, 1.1, 0.8, 0.6, 0.5])
AREAS = {"east": 1, "south": 0.4, "west": 2.5}
MONTHS = {7: 0.7, 8: 1.5, 9: 1}
MESHES = np.array([50.8, 57.2, 63.5, 69.9])
MODAL_RATIO, SPREAD = 4.6, 0.45


def simulate_trips(seed, per_year=60, interaction_sd=0.0):
    """A falling stock, and a fleet that hides the fall by moving to its best area.

    A trip meets a Poisson number of schools, so many catch nothing.
    """
    random, count = np.random.default_rng(seed), per_year * len(YEARS)
    year = np.repeat(np.arange(len(YEARS)), per_year)
    area = np.where(random.random(count) < 0.1 + 0.13 * year, 2, random.integers(0, 2, count))
    month, effort = random.integers(0, 3, count), random.integers(2, 13, count)
    shifts = np.exp(random.normal(0, interaction_sd, (len(YEARS), len(AREAS))))[year, area]
    rate = ABUNDANCE[year] * np.r_[*AREAS.values()][area] * np.r_[*MONTHS.values()][month] * shifts
    schools = random.poisson(0.3 * effort * np.sqrt(rate))
    catch = random.gamma(schools, 100 * np.sqrt(rate)).round(1)
    places = {"year": YEARS[year], "month": np.r_[*MONTHS][month], "area": np.array([*AREAS])[area]}
    return pd.DataFrame(places | {"effort": effort, "catch_kg": catch})


def true_selectivity(length, mesh):
    return np.exp(-(((length / mesh - MODAL_RATIO) / SPREAD) ** 2) / 2)


def simulate_nets(seed, sets=3, fish=12):
    """Each set meets its own school, and fishes each mesh with its own number of panels."""
    random, lengths, parts = np.random.default_rng(seed), np.arange(205, 360, 10), []
    for number in range(sets):
        school = np.exp(-(((lengths - random.uniform(250, 310)) / 35) ** 2) / 2)
        for mesh in MESHES:
            effort = random.integers(1, 4)
            count = random.poisson(fish * effort * school * true_selectivity(lengths, mesh))
            panel = {"year": 2000, "set_id": f"s{number}", "mesh_mm": mesh, "effort": effort}
            parts.append(pd.DataFrame(panel | {"length_mm": lengths, "count": count}))
    return pd.concat(parts)
