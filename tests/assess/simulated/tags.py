"""Simulated tagging of cod, fish by fish and month by month. It shares no code with the model.

The sizes, rewards, survival of tagging and areas are those of annex B of the 3Ps cod framework.
The annex prints no other parameter, so the rest are chosen to suit its text.
"""

from dataclasses import dataclass

import numpy as np
import pandas as pd

from assess.inputs import Release
from warehouse.settings.stock import Stock

STOCK = Stock(stock="cod", ages=(2, 14), natural_mortality=0.3)
AGES = np.arange(4, 15)
AREAS = {"3Psa": -0.3, "3Psb": 0.0, "3Psc": 0.3, "3Psd": -0.7, "3Psgh": -1.0}
# The tonnes of 2006, by month, from the annex's table B1.
LANDINGS = np.array([621, 755, 41, 22, 486, 1485, 1882, 994, 912, 1038, 1839, 463])
# 86,638 fish in all, and from 395 to 11,211 in a year.
TAGGED = pd.Series(
    [
        *(8000, 9900, 8400, 9800, 11211, 9300, 6900, 1700, 1500, 395, 3900),
        *(2400, 2500, 2000, 1800, 2300, 1400, 800, 900, 700, 832),
    ],
    index=range(1997, 2018),
)
SMALL_YEARS_FOLLOWED = 4
SMALL_SETTINGS = f"""ages = [4, 7]
m_plus_age = 6
years_followed = {SMALL_YEARS_FOLLOWED}
reference_area = "bay"
"""


@dataclass(frozen=True)
class Truth:
    f: float = 0.2
    m: float = 0.4
    first_m: float = 0.3
    m_step: float = 1.0  # multiplies M in the later half of the years
    sd_f: float = 0.35
    sd_m: float = 0.35
    phi_year: float = 0.7
    phi_age: float = 0.85
    reporting: float = 0.7
    sd_reporting: float = 0.15
    both_tags_effect: float = 0.25
    loss_rate: float = 0.5  # with this shape, 80% of tags are left after two years
    loss_shape: float = 0.09
    sd_mixing: float = 0.5
    sd_patchiness: float = 0.2
    high_reward: float = 0.2
    double_tagged: float = 0.1


@dataclass(frozen=True)
class Simulated:
    fish: pd.DataFrame  # one row each, with its recapture if it was reported
    f: pd.DataFrame  # years by ages, in the reference area
    m: pd.DataFrame
    reporting: pd.Series

    @property
    def release(self):
        return release_of(self.fish)

    def yearly(self, rates, years_followed):
        """The mean over ages, weighted by each year's recaptures."""
        fish = self.fish[self.fish.recapture_year - self.fish.year < years_followed]
        age = np.minimum(fish.age + fish.recapture_year - fish.year, rates.columns[-1])
        weights = pd.crosstab(fish.recapture_year.astype(int), age.astype(int))
        return (rates * weights).sum(axis=1) / weights.sum(axis=1)


def _field(random, years, ages, truth):
    def root(size, phi):
        return np.linalg.cholesky(phi ** np.abs(np.subtract.outer(range(size), range(size))))

    noise = random.normal(size=(years, ages))
    return root(years, truth.phi_year) @ noise @ root(ages, truth.phi_age).T


def _releases(tagged, ages, areas, batch, truth):
    """The same programme for every seed, so that repeats share compiled code."""
    random, parts = np.random.default_rng(0), []
    at_age = np.array([16, 27, 24, 15, 8, 4, 2.5, 1.5, 1, 0.5, 0.5])[: len(ages)]
    for year, total in tagged.items():
        count = max(round(total / batch), 1)
        sizes = random.multinomial(total, random.dirichlet(np.full(count, 6)))
        for number, size in enumerate(sizes):
            first = pd.Timestamp(year, random.choice([1, 4, 4, 5, 5, 6, 7, 9, 10, 11, 12]), 1)
            columns = {
                "experiment": f"{year}-{number + 1:02}",
                "area": areas[len(parts) % len(areas)],
                "date": first + pd.Timedelta(days=random.integers(28)),
                "age": random.choice(ages, size, p=at_age / at_age.sum()),
                "reward": np.where(random.random(size) < truth.high_reward, "high", "low"),
                "tags": 1 + (random.random(size) < truth.double_tagged),
            }
            parts.append(pd.DataFrame(columns))
    fish = pd.concat(parts, ignore_index=True)
    day = fish.date.dt
    return fish.assign(tag_id=[f"T{n:06}" for n in fish.index], year=day.year, month=day.month)


def simulate(seed, tagged=TAGGED, ages=AGES, areas=AREAS, batch=600, truth=Truth()):
    random, years = np.random.default_rng(seed), tagged.index.to_numpy()
    selectivity = 1 / (1 + np.exp(-1.3 * (ages - 4.5)))
    f = truth.f * selectivity * np.exp(truth.sd_f * _field(random, len(years), len(ages), truth))
    m = truth.m * np.exp(truth.sd_m * _field(random, len(years), 5, truth))
    m = m[:, np.minimum(ages - ages[0], 4)]
    m[len(years) // 2 :] *= truth.m_step
    m[0] = truth.first_m
    walk = random.normal(0, truth.sd_reporting, len(years)).cumsum()
    odds = truth.reporting / (1 - truth.reporting) * np.exp(walk)

    fish = _releases(tagged, ages, list(areas), batch, truth)
    size, experiment = len(fish), pd.factorize(fish.experiment)[0]
    month, first_year = fish.month.to_numpy() - 1, fish.year.to_numpy() - years[0]
    month_gone = ((fish.date.dt.day - 0.5) / fish.date.dt.days_in_month).to_numpy()
    start = 12 * first_year + month + month_gone  # in months
    local = np.ones((experiment.max() + 1, len(years)))
    if truth.sd_patchiness:
        local = random.gamma(truth.sd_patchiness**-2, truth.sd_patchiness**2, local.shape)
    unmixed = np.exp(random.normal(0, truth.sd_mixing, len(local)))[experiment]
    of_area, season = np.exp(fish.area.map(areas).to_numpy()), LANDINGS / LANDINGS.sum()
    is_alive = random.random(size) < np.where(fish.month.between(7, 10), 0.78, 0.97)
    first_age, caught_at = fish.age.to_numpy() - ages[0], np.full(size, np.nan)
    for now in range(12 * len(years)):
        year, at = now // 12, np.flatnonzero(is_alive & (start < now + 1))
        age = np.minimum(first_age[at] + year - first_year[at], len(ages) - 1)
        fishing = f[year, age] * season[now % 12] * of_area[at] * local[experiment[at], year]
        fishing *= np.where(first_year[at] == year, unmixed[at], 1)
        hazard = fishing + m[year, age] / 12
        end = np.maximum(start[at], now) + random.exponential(1 / hazard)
        is_caught = (end < now + 1) & (random.random(len(at)) < fishing / hazard)
        is_alive[at[end < now + 1]], caught_at[at[is_caught]] = False, end[is_caught]

    shedding = random.gamma(truth.loss_shape, truth.loss_rate / truth.loss_shape, (2, size))
    is_kept = random.exponential(size=(2, size)) > shedding * (caught_at - start) / 12
    is_kept[1] &= fish.tags.to_numpy() == 2
    kept, year = is_kept.sum(axis=0), np.nan_to_num(caught_at // 12).astype(int)
    own_odds = odds[year] * np.exp(truth.both_tags_effect * (kept == 2))
    is_sent = (fish.reward == "high") | (random.random(size) < own_odds / (1 + own_odds))
    is_back = is_sent & (kept > 0)
    fish = fish.assign(
        year_left=1 - (month + month_gone) / 12,
        fishing_left=1 - season.cumsum()[month] + season[month] * (1 - month_gone),
        recapture_year=np.where(is_back, years[year], np.nan),
        recapture_month=np.where(is_back, caught_at // 1 % 12 + 1, np.nan),
        has_first_tag=is_kept[0],
        tags_returned=np.where(is_back, kept, 0),
    )
    f, m = (pd.DataFrame(each, years, ages) for each in (f, m))
    return Simulated(fish, f, m, pd.Series(odds / (1 + odds), years))


def small(seed, truth):
    """24,000 fish of four ages over eight years, which `SMALL_SETTINGS` fit."""
    tagged = pd.Series(3000, np.arange(2001, 2009))
    return simulate(seed, tagged, np.arange(4, 8), {"bay": 0, "bank": -0.6}, 750, truth)


def release_of(fish, stock=STOCK):
    fish = fish.assign(component="all", load_id=0, source_line=fish.index)
    keys, back = ["tag_id", "load_id", "source_line"], fish[fish.tags_returned > 0]
    known = ["experiment", "area", "year", "month", "age", "reward", "tags", "component"]
    records = {
        "tag_releases": fish[[*keys, *known, "year_left", "fishing_left"]],
        "tag_recaptures": back[keys].assign(
            year=back.recapture_year.astype(int), tags=back.tags_returned
        ),
    }
    nothing = pd.DataFrame(columns=["component", "quantity", "survey", "year", "age", "value"])
    return Release(1, "", stock, nothing, nothing.drop(columns="age"), records)


def as_files(fish):
    """The releases and the recaptures, as an agency's two tables."""
    second = fish.tag_id.str.replace("T", "S")
    releases = fish[["tag_id", "date", "experiment", "area", "age", "reward"]].assign(
        second_tag_id=second.where(fish.tags == 2)
    )
    recaptures = pd.DataFrame(
        {
            "tag_id": fish.tag_id.where(fish.has_first_tag, second),
            "second_tag_id": second.where(fish.tags_returned == 2),
            "year": fish.recapture_year.astype("Int64"),
            "month": fish.recapture_month.astype("Int64"),
        }
    )
    return releases, recaptures[fish.tags_returned > 0]


def landings_file(years):
    rows = [(year, month + 1, t) for year in years for month, t in enumerate(LANDINGS)]
    return pd.DataFrame(rows, columns=["year", "month", "landings_t"]).assign(
        area="3Ps", gear="net"
    )
