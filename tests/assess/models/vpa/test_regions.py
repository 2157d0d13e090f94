"""A VPA of several regions with shared indices, against a simulated truth."""

from dataclasses import replace

import numpy as np
import pandas as pd
import pytest

from tests.assess.simulated.cod import fitted, resolved
from tests.assess.simulated.herring import WEIGHT, YEARS, release_of, simulate_herring
from warehouse.errors import OtolithError

REGIONS = {"east": 0.3, "west": 0.5}  # each one's level of F


def regions(noise, shared_noise=None, as_proportions=False):
    """Each region has its own trawl index, and one more survey sees their sum."""
    stocks = {
        name: simulate_herring(seed, noise=noise, f_level=f)
        for seed, (name, f) in enumerate(REGIONS.items())
    }
    parts = {}
    for name, stock in stocks.items():
        numbers = {"catch": (None, stock.catch), "index": ("trawl", stock.seen)}
        del stock.at_age["catch_proportion"], stock.at_age["index_proportion"]
        stock.series["index"] = ("trawl", stock.seen @ WEIGHT)
        for quantity, (survey, values) in numbers.items():
            if as_proportions:
                quantity, values = f"{quantity}_proportion", values / values.sum(1, keepdims=True)
            stock.at_age[quantity] = (survey, values)
        parts[name] = release_of(stock)
    at_age, series = (
        pd.concat([getattr(each, table).assign(component=name) for name, each in parts.items()])
        for table in ("at_age", "series")
    )
    if shared_noise is not None:
        exact = [
            simulate_herring(seed, noise=0, f_level=f).seen
            for seed, f in enumerate(REGIONS.values())
        ]
        total = sum(exact) * np.random.default_rng(9).lognormal(0, shared_noise, exact[0].shape)
        rows = parts["east"].cells("all", "index", "trawl").sort_values(["year", "age"])
        at_age = pd.concat([at_age, rows.assign(survey="shared", value=total.ravel())])
    first = parts["east"]
    surveys = dict.fromkeys(("trawl", "shared"), first.stock.surveys["trawl"])
    stock = first.stock.model_copy(update={"components": list(REGIONS), "surveys": surveys})
    return replace(first, stock=stock, at_age=at_age, series=series), stocks


def last_log_se(result, component):
    return result.series.query(f"quantity == 'ssb' and component == '{component}'").log_se.iloc[-1]


def test_regions_that_share_nothing_are_their_separate_vpas_in_numbers_or_proportions():
    release, both = regions(0.2)[0], 'components = ["east", "west"]\n'
    together = fitted(release, both, "vpa")
    from_shares = fitted(regions(0.2, as_proportions=True)[0], both, "vpa")
    alone = {name: fitted(release, f'component = "{name}"', "vpa") for name in REGIONS}
    for name, own in alone.items():
        for result in (together, from_shares):
            np.testing.assert_allclose(
                result.by_year("ssb", name), own.by_year("ssb", name), rtol=1e-5
            )
    total = sum(own.by_year("ssb", name) for name, own in alone.items())
    np.testing.assert_allclose(together.by_year("ssb", "all"), total, rtol=1e-5)
    assert together.objective == pytest.approx(sum(own.objective for own in alone.values()))


@pytest.mark.long
def test_a_precise_shared_index_pins_down_the_total_and_not_each_region():
    exact, stocks = regions(0, shared_noise=0)
    text = 'components = ["east", "west"]\nheincke_ages = [6, 7]\nsurveys.trawl.sd_groups = [2]'
    truths = {name: stock.ssb[-1] for name, stock in stocks.items()}
    truths["all"], scores = sum(truths.values()), []
    noise = exact.at_age.survey.map({"trawl": 0.6, "shared": 0.07}).fillna(0).to_numpy(float)
    for seed in range(30):
        values = exact.at_age.value * np.random.default_rng(seed).lognormal(0, noise)
        shared = fitted(replace(exact, at_age=exact.at_age.assign(value=values)), text, "vpa")
        errors = {x: np.log(shared.by_year("ssb", x)[YEARS[-1]] / truths[x]) for x in truths}
        scores.append([error / last_log_se(shared, name) for name, error in errors.items()])
    assert np.mean(scores, axis=0) == pytest.approx([0, 0, 0], abs=0.5)
    assert np.std(scores, axis=0) == pytest.approx([1, 1, 1], abs=0.3)
    assert last_log_se(shared, "all") < min(0.03, last_log_se(shared, "east") / 2)
    sds = np.exp(shared.parameters.query("name == 'log_sd_index'").set_index("component").estimate)
    assert sds.to_dict() == pytest.approx({"east": 0.6, "west": 0.6, "all": 0.07}, rel=0.2)


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ('components = ["east", "wset"]', "Did you mean 'west'"),
        ('components = ["east", "west"]\ncomponent = "east"', "cannot go with `component`"),
    ],
)
def test_regions_that_cannot_be_are_refused(text, message):
    with pytest.raises(OtolithError, match=message):
        fitted(regions(0.2)[0], text, "vpa")


def test_proportions_beside_numbers_are_used_or_told_of(caplog):
    numbers, shares = regions(0.2)[0], regions(0.2, as_proportions=True)[0]
    is_late = numbers.at_age.quantity.eq("catch") & (numbers.at_age.year == YEARS[-1])
    extra = shares.at_age[shares.at_age.quantity.str.endswith("proportion")].replace(
        "trawl", "shared"
    )
    release = replace(
        numbers,
        at_age=pd.concat([numbers.at_age[~is_late], extra]),
        series=pd.concat(
            [numbers.series, numbers.series.dropna(subset="survey").assign(survey="shared")]
        ),
    )
    assert list(resolved(release, 'component = "east"', "vpa").surveys) == ["trawl"]
    assert "only proportions at age: shared, the catch of 2019" in caplog.text
    named = resolved(release, 'component = "east"\nsurveys.shared.weight = 1', "vpa")
    assert (list(named.surveys), named.years[1]) == (["shared", "trawl"], 2019)
