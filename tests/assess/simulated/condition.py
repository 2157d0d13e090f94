"""Fish whose condition follows annex C of the 3Ps cod assessment, with the truth behind them.

`cod_condition_samples.csv` is the sum of its tables C1 and C2, and `TRUTH` is its table C4. It
prints no lengths or sizes of sets, so those are made up.
"""

from dataclasses import dataclass, replace
from pathlib import Path

import numpy as np
import pandas as pd
from scipy.signal import lfilter
from scipy.stats import norm

from assess.inputs import Release
from tests.assess.stored import store_release
from warehouse.settings.stock import Stock
from warehouse.store.connection import writing
from warehouse.store.sql import registered
from warehouse.vetting.release_content import content_hash

PAPER_SAMPLING = pd.read_csv(Path(__file__).with_name("cod_condition_samples.csv"), index_col=0)
GROUPS = [200, 350, 450, 550, 700]
FISH_IN_A_SET = 12
BURN_IN_MONTHS = 12_000
STOCK = Stock.model_validate({"stock": "cod", "ages": [1, 4], "monthly_condition": {}})


@dataclass(frozen=True)
class Truth:
    phi_month: float = 0.16
    phi_year: float = 0.83
    rho_length: float = 0.74
    sd_process: float = 0.02
    sd_fish: float = 0.08
    sd_set: float = 0.03
    phi_volatility: float = 0.45
    sd_volatility: float = 0.05
    harmonic_cos: float = 0.0
    harmonic_sin: float = 0.0

    def of(self, name):
        """The true value of a row of `estimates.parameters`."""
        natural = vars(self) | {
            "phi_year_plus_month": self.phi_year + self.phi_month,
            "phi_year_less_month": self.phi_year - self.phi_month,
        }
        scale, _, rest = name.partition("_")
        if name in natural:
            return natural[name]
        return {"log": np.log, "atanh": np.arctanh}[scale](natural[rest])


TRUTH = Truth()


@dataclass(frozen=True)
class Simulated:
    fish: pd.DataFrame
    mean: np.ndarray  # years by months by groups
    sd: np.ndarray  # years by months

    @property
    def release(self):
        return release_of(self.fish)

    def m(self, group_weights, threshold=0.85, base=0.2):
        share = norm.cdf(threshold, self.mean, self.sd[..., None])
        return base + np.average(-np.log(1 - share).sum(axis=1), axis=1, weights=group_weights)


def simulate(seed, sampling=PAPER_SAMPLING, groups=GROUPS, truth=TRUTH):
    """`sampling` holds the number of fish, with years down and months across."""
    random, months = np.random.default_rng(seed), sampling.size
    apart = np.abs(np.subtract.outer(*[np.arange(len(groups))] * 2))
    root = truth.sd_process * np.linalg.cholesky(truth.rho_length**apart)
    shocks = random.normal(size=(BURN_IN_MONTHS + months, len(groups))) @ root.T
    lags = [1, -truth.phi_month, *[0] * 10, -truth.phi_year]
    angle = 2 * np.pi * np.arange(1, months + 1) / 12
    wave = truth.harmonic_cos * np.cos(angle) + truth.harmonic_sin * np.sin(angle)
    mean = 1 + lfilter([1], lags, shocks, axis=0)[-months:] + wave[:, None]
    shocks = random.normal(0, truth.sd_volatility, BURN_IN_MONTHS + months)
    sd = truth.sd_fish * np.exp(lfilter([1], [1, -truth.phi_volatility], shocks)[-months:])

    counts = sampling.to_numpy().ravel()
    time, sets = np.repeat(np.arange(months), counts), -(-counts // FISH_IN_A_SET)
    haul = (np.cumsum(sets) - sets)[time] + random.integers(sets[time])
    length = np.maximum(np.round(random.lognormal(np.log(480), 0.33, len(time))), groups[0])
    group = np.digitize(length, groups) - 1
    of_set = random.normal(0, truth.sd_set, sets.sum())[haul]
    fish = pd.DataFrame(
        {
            "year": sampling.index[time // 12],
            "month": time % 12 + 1,
            "set_label": haul.astype(str),
            "length_mm": length,
            "relative_condition": random.normal(mean[time, group] + of_set, sd[time]),
            "count": 1.0,
            "component": "all",
            "weight_type": "gutted",
        }
    )
    return Simulated(fish, mean.reshape(-1, 12, len(groups)), sd.reshape(-1, 12))


def release_of(fish):
    nothing = pd.DataFrame()
    return Release(1, "", STOCK, nothing, nothing, {"fish_condition": fish})


def store_fish(db, release):
    """A release with its fish, put into a warehouse with no dbt build."""
    number, fish = (
        store_release(db, replace(release, records={})),
        release.records["fish_condition"],
    )
    keys = {"stock": release.stock.stock, "release_id": number, "load_id": 0}
    with (
        writing(db) as con,
        registered(con, "new_rows", fish.assign(**keys, source_line=fish.index)),
    ):
        con.execute("insert into released.fish_condition by name from new_rows")
        digest = content_hash(con, number, release.stock.as_written())
        con.execute(
            "update released.releases set content_hash = ? where release_id = ?", [digest, number]
        )
    return number
