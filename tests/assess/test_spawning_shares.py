"""Each component's own shares of F and M before spawning, from the stock file to its users."""

import numpy as np
import pandas as pd
import pytest

import otolith
from assess.inputs import Release
from tests.helpers import STOCK, load_text
from warehouse.errors import OtolithError
from warehouse.settings.stock import Stock

YEARS = np.array([2000, 2001])


def release_with(shares):
    stock = Stock(stock="s", ages=(1, 1), components=["a", "b"], f_before_spawning=shares)
    loaded = {"component": "a", "quantity": "f_before_spawning", "survey": None}
    cells = pd.DataFrame([loaded | {"year": 2001, "age": 1, "value": 0.9}])
    return Release(1, "", stock, cells, cells.iloc[:0])


def shares_of(release, component):
    return release.rate(component, "f_before_spawning", YEARS).ravel().tolist()


def test_a_component_has_its_own_share_unless_one_is_loaded():
    release = release_with({"a": 0.1, "b": 0.5})
    assert (shares_of(release, "a"), shares_of(release, "b")) == ([0.1, 0.9], [0.5, 0.5])


def test_the_whole_stock_has_a_share_only_if_that_is_plain():
    assert shares_of(release_with({"a": 0.5, "b": 0.5}), "all") == [0.5, 0.5]
    assert shares_of(release_with({"a": 0, "b": 0.5, "all": 0.3}), "all") == [0.3, 0.3]
    with pytest.raises(OtolithError, match="differ in f_before_spawning, so 'all' has none"):
        shares_of(release_with({"a": 0, "b": 0.5}), "all")


def test_one_share_is_stored_as_it_always_was():
    stored = '{"stock":"s","ages":[1,2],"f_before_spawning":0.5,"m_before_spawning":0.0}'
    stock = Stock(stock="s", ages=(1, 2), f_before_spawning=0.5, m_before_spawning=0)
    assert stock.as_written() == stored == Stock.model_validate_json(stored).as_written()


@pytest.mark.parametrize(
    ("shares", "message"),
    [
        ("{ spring = 0 }", "line 5: in 'm_before_spawning'.* none for fall"),
        ("{ spring = 0, fal = 0.5 }", "'fal' is no component.*fall"),
        ("{ spring = 0, fall = 5 }", r"'m_before_spawning\.fall' holds 5: it should be less"),
        ("1.5", "'m_before_spawning' holds 1.5: it should be less"),
    ],
)
def test_bad_shares_are_refused(new_warehouse, shares, message):
    with pytest.raises(OtolithError, match=message):
        load_text(new_warehouse(), "stock", f"{STOCK}m_before_spawning = {shares}", name="s.toml")


def test_a_lowestoft_set_has_its_component_s_shares(vetted_herring, tmp_path):
    for component, share in {"spring": 0, "fall": 0.5}.items():
        folder = tmp_path / component
        otolith.export(
            "lowestoft", folder, stock="herring-4r", component=component, db=vetted_herring
        )
        for name in ("pf.dat", "pm.dat"):
            assert (np.loadtxt(folder / name, skiprows=5) == share).all()
