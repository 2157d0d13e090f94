"""Advice for two components that are fitted together, of which one was closed in the last year."""

from dataclasses import replace

import pandas as pd
import pytest

import otolith
from tests.assess.simulated.herring import release_of, simulate_herring
from tests.assess.stored import stored_run
from warehouse.settings.stock import Stock

pytestmark = pytest.mark.long

RULE = {"ssb_t": [0], "harvest_rate": [0.1]}
ADVICE = {"removal_f": 0.2, "components": {"open": {"rule": RULE}, "closed": {"rule": RULE}}}


@pytest.fixture(scope="module")
def forecast(new_warehouse):
    stocks = {"open": simulate_herring(0), "closed": simulate_herring(1, f_level=0.1)}
    stocks["closed"].series["landings"][1][-1] = 0
    parts = {name: release_of(stock) for name, stock in stocks.items()}
    at_age, series = (
        pd.concat(getattr(part, table).assign(component=name) for name, part in parts.items())
        for table in ("at_age", "series")
    )
    tacs = pd.DataFrame({"component": list(parts), "value": [5000.0, 3000.0]})
    series = pd.concat([series, tacs.assign(quantity="tac", year=2019)])
    settings = parts["open"].stock.model_dump(exclude_unset=True)
    stock = Stock.model_validate(settings | {"components": list(parts), "advice": ADVICE})
    release = replace(parts["open"], stock=stock, at_age=at_age, series=series)
    stored_run(db := new_warehouse(), release, "sca")

    def first_year(target, **options):
        named = [{"name": "tested", "targets": [target]}]
        rows = otolith.forecast(1, option=named, draws=200, db=db, **options).forecasts
        return rows[rows.year == 2020].set_index("component")

    return first_year


def test_each_component_gets_the_catch_of_its_own_rule(forecast):
    rows = forecast({"rule": True}, deterministic=True)
    assert list(rows.catch_t) == pytest.approx(list(0.1 * rows.ssb_t))


def test_the_components_tacs_add_up_and_tonnes_are_split_as_the_last_catch(forecast):
    assert list(forecast({"tac_multiplier": 1}).catch_t) == pytest.approx([8000, 0, 8000], abs=1e-3)


def test_fishing_at_the_removal_reference_is_not_above_it(forecast):
    assert forecast({"f": "removal_f"}).p_above_removal.iloc[-1] == 0
    assert forecast({"f": 0.21}).p_above_removal.iloc[-1] == 1
