"""Selectivity curves from experimental gillnets, against R's glm and a simulated truth."""

from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from scipy import stats

import otolith
from tests.helpers import add_stock, kept_open, load_text, rows
from tests.transforms.simulated_fishery import MODAL_RATIO, SPREAD, simulate_nets, true_selectivity

GLM = Path(__file__).parent / "glm"
NETS = pd.read_csv(GLM / "nets.csv")
MANY = simulate_nets(2, sets=20, fish=200)
FISHERY = {
    "mesh-mix": "year,mesh_mm,share\n2000,66.7,1\n",
    "fish": "year,sample_id,gear,length_mm,age\n2000,f,gillnet,265,2\n2000,f,gillnet,305,3\n",
}
CATCH = '[mesh_selectivity.catch]\ngears = ["gillnet"]\n'
FIT = "[mesh_selectivity.fit]\n"
EVEN = MANY.assign(count=MANY["count"] / MANY.effort).drop(columns="effort")
# By length, mesh, modal ratio and spread, up to a factor.
CURVES = {
    "normal-location": lambda x, mesh, k, s: stats.norm.pdf(x, k * mesh, s),
    "normal-scale": lambda x, mesh, k, s: stats.norm.pdf(x, k * mesh, s * mesh),
    "gamma": lambda x, mesh, k, s: stats.gamma.pdf(x, k / s + 1, scale=s * mesh),
    "lognormal": lambda x, mesh, k, s: stats.lognorm.pdf(x, s, scale=k * mesh * np.exp(s**2)),
}
SPARSE = simulate_nets(3, sets=150, fish=0.3)
# Each panel of each set catches more or less than its share.
PATCHY = MANY.assign(effort=MANY.effort * np.random.default_rng(0).lognormal(0, 0.4, 80).repeat(16))
STOCKS = {
    "sparse": ("", SPARSE, {}),
    "patchy": ("", PATCHY, {}),
    "no empties": ("", SPARSE[SPARSE["count"] > 0], {}),
    "nets": ("", NETS, {}),
    "no zeros": ("", NETS[NETS["count"] > 0], {}),
    "classes": ("", NETS.assign(length_mm=NETS.length_mm - 5, class_width_mm=10), {}),
    **{shape: (f'{FIT}shape = "{shape}"', NETS, {}) for shape in CURVES},
    "many": (CATCH, MANY, FISHERY),
    "even": ("", EVEN, {}),
    "power": (
        FIT + 'fishing_power = "mesh"',
        EVEN.assign(count=EVEN["count"] * EVEN.mesh_mm / 60),
        {},
    ),
    "one mesh": ("", NETS[NETS.mesh_mm == 63.5], {}),
    "in cm": ("", NETS.assign(length_mm=NETS.length_mm / 10), {}),
    "no effort": ("", NETS.assign(effort=NETS.effort.where(NETS.mesh_mm < 69)), {}),
    "not fished": ("", EVEN[(EVEN.mesh_mm != 63.5) | (EVEN.set_id < "s2")], {}),
    "far mesh": (CATCH, NETS, FISHERY | {"mesh-mix": "year,mesh_mm,share\n2000,140,1\n"}),
    "both": (
        "",
        NETS,
        {"mesh-selectivity": "mesh_mm,length_mm,selectivity\n50.8,200,1\n50.8,300,0\n"},
    ),
} | {f"repeat {seed}": ("", simulate_nets(seed), {}) for seed in range(100, 130)}


@pytest.fixture(scope="module")
def built(new_warehouse):
    db = new_warehouse()
    with kept_open(db):
        for stock, (settings, nets, files) in STOCKS.items():
            add_stock(db, stock, f"ages = [2, 3]\n{settings}")
            for kind, content in (files | {"mesh-catches": nets.to_csv(index=False)}).items():
                load_text(db, kind, content, stock=stock)
    otolith.build(db=db)
    return db


def fits(db, stocks):
    sql = "from marts.mesh_fits where stock like $stocks order by shape"
    return otolith.query(sql, params={"stocks": stocks}, db=db)


@pytest.mark.parametrize("stock", ["nets", "no zeros", "classes"])
def test_all_four_shapes_are_those_of_r(built, stock):
    ours, glm = fits(built, stock), pd.read_csv(GLM / "nets_reference.csv")
    assert ours["shape"].tolist() == glm["shape"].tolist()
    for name in ("modal_ratio", "spread", "deviance", "freedom"):
        np.testing.assert_allclose(ours[name], glm[name], rtol=1e-8)
    for name in ("modal_ratio_se", "spread_se"):
        np.testing.assert_allclose(ours[name] / np.sqrt(ours.dispersion), glm[name], rtol=1e-6)
    assert ours.is_used.idxmax() == glm.deviance.idxmin()


@pytest.mark.parametrize("shape", CURVES)
def test_the_curve_of_a_chosen_shape_is_that_density_with_a_peak_of_one(built, shape):
    [used] = fits(built, shape).query("is_used").itertuples()
    sql = f"""select length_mm, selectivity from marts.mesh_curves
              where (stock, mesh_mm) = ('{shape}', 63.5)"""
    length, ours = np.array(rows(built, sql)).T
    density = CURVES[shape](length, 63.5, used.modal_ratio, used.spread)
    assert used.shape == shape
    np.testing.assert_allclose(ours, density / density.max(), atol=1e-9)


@pytest.mark.parametrize("stock", ["many", "even", "power"])
def test_many_fish_give_the_simulated_curve(built, stock):
    [used] = fits(built, stock).query("is_used").itertuples()
    assert used.shape == "normal-scale"
    assert (used.modal_ratio, used.spread) == pytest.approx((MODAL_RATIO, SPREAD), rel=0.01)


def test_the_intervals_of_small_experiments_hold_the_truth(built):
    found = fits(built, "repeat%").query("shape == 'normal-scale'")
    for name, truth in (("modal_ratio", MODAL_RATIO), ("spread", SPREAD)):
        scores = (found[name] - truth) / found[f"{name}_se"]
        assert abs(scores.mean()) < 0.5
        assert 0.6 < scores.std() < 1.3


def test_errors_widen_for_patchy_catches_and_not_for_sparse_ones(built):
    sparse, patchy = (
        fits(built, x).set_index("shape").loc["normal-scale"] for x in ("sparse", "patchy")
    )
    assert sparse.dispersion < 1.3
    assert patchy.dispersion > 20
    assert abs(patchy.modal_ratio - MODAL_RATIO) < 2.5 * patchy.modal_ratio_se


def test_a_blank_count_is_refused_and_a_row_with_no_count_is_one_fish(db):
    with pytest.raises(otolith.OtolithError, match=r"line 3, column 'count'.*--fill"):
        load_text(db, "mesh-catches", "mesh_mm,length_mm,count\n50,200,2\n50,210,\n")
    load_text(db, "mesh-catches", "mesh_mm,length_mm\n50,200\n")
    assert rows(db, "select count from raw.mesh_catches") == [(1,)]


def test_the_fitted_curves_give_selectivity_at_age_for_a_mesh_that_was_not_tested(built):
    sql = """select relative_selectivity from marts.relative_selectivity
             where stock = 'many' order by age"""
    truth = true_selectivity(np.array([265, 305]), 66.7)
    assert np.ravel(rows(built, sql)) == pytest.approx(truth, abs=0.01)


@pytest.mark.parametrize(
    ("stock", "found"),
    [
        *((stock, None) for stock in ("nets", "no zeros", "even", "power", "sparse")),
        ("one mesh", ("no_mesh_fit", "error")),
        ("in cm", ("doubtful_mesh_fit", "error")),
        ("no effort", ("mesh_effort", "error")),
        ("not fished", ("mesh_effort", "error")),
        ("no empties", ("mesh_effort", "error")),
        ("far mesh", ("untested_mesh", "error")),
        ("both", ("loaded_and_fitted_curves", "warning")),
    ],
)
def test_doubtful_experiments_are_found(built, stock, found):
    sql = f"""select check_name, severity from qc.findings
              where (stock, quantity) = ('{stock}', 'relative_selectivity')"""
    assert found in rows(built, sql) if found else rows(built, sql) == []
