"""Monthly condition and its M, on simulated fish. Most fits share a shape, to compile once."""

import numpy as np
import pandas as pd
import pytest
from pydantic import ValidationError
from scipy.linalg import toeplitz
from scipy.signal import lfilter
from scipy.stats import multivariate_normal, norm

import otolith
from assess.models.condition import Settings, fit, resolve
from assess.models.condition.fitting import prepare, samples_of
from assess.models.condition.mortality import monthly_rates, yearly_index
from tests.assess.gradients import assert_gradient_matches
from tests.assess.report.pages import captions
from tests.assess.simulated.condition import Truth, release_of, simulate
from tests.helpers import add_stock, load_text, rows, write

GROUPS = [200, 480]
FULL = {"length_groups_mm": GROUPS, "harmonic": True}
TRUTH = Truth(
    phi_month=0.3, phi_year=0.55, sd_volatility=0.15, harmonic_cos=0.03, harmonic_sin=-0.02
)
SAMPLING = pd.DataFrame(60, index=range(2000, 2015), columns=range(1, 13))
SAMPLING.loc[2004] = 0
SAMPLING.loc[2009] = [0, 0, 0, 60, *[0] * 8]


def resolved(release, **settings):
    return resolve(Settings(name="test", model="condition", stock="cod", **settings), release)


def problem_of(fish, **settings):
    release = release_of(fish)
    settings = resolved(release, **settings)
    return prepare(settings, samples_of(settings, release))


def fitted(fish, **settings):
    release = release_of(fish)
    return fit(resolved(release, **FULL | settings), release)


@pytest.fixture(scope="module")
def cod():
    return simulate(1, SAMPLING, GROUPS, TRUTH)


@pytest.fixture(scope="module")
def result(cod):
    return fitted(cod.fish)


def covariance_in_time(months, phi_month, phi_year):
    """Of a stationary process with unit shocks, from its response to one shock."""
    response = lfilter([1], [1, -phi_month, *[0] * 10, -phi_year], np.eye(1, 20_000)[0])
    return toeplitz([response[lag:] @ response[: len(response) - lag] for lag in range(months)])


def true_parameters(problem, truth):
    return np.array([truth.of(label.name) for label in problem.parameters.labels])


def test_the_joint_density_is_that_of_dense_normals(cod):
    problem = problem_of(cod.fish, **FULL)
    laplace, _ = problem.objective()
    states = np.random.default_rng(0).normal(0, 0.03, problem.states.start.shape)
    packed = laplace.chain.pack(states, np.zeros(0))
    joint, _, _ = laplace.kernels.curvature(packed, true_parameters(problem, TRUTH))

    of_mean, of_sd = states[:, :24].reshape(-1, 2), states[:, 24:].ravel()
    in_time = covariance_in_time(len(of_sd), TRUTH.phi_month, TRUTH.phi_year)
    dense = multivariate_normal.logpdf(
        of_mean.ravel(), cov=TRUTH.sd_process**2 * np.kron(in_time, toeplitz([1, TRUTH.rho_length]))
    )
    in_time = covariance_in_time(len(of_sd), TRUTH.phi_volatility, 0)
    dense += multivariate_normal.logpdf(of_sd, cov=TRUTH.sd_volatility**2 * in_time)
    for (year, month, _), fish in cod.fish.groupby(["year", "month", "set_label"]):
        time, angle = 12 * (year - 2000) + month - 1, np.pi * month / 6
        wave = TRUTH.harmonic_cos * np.cos(angle) + TRUTH.harmonic_sin * np.sin(angle)
        mean = 1 + wave + of_mean[time, (fish.length_mm >= GROUPS[1]).astype(int)]
        spread = (TRUTH.sd_fish * np.exp(of_sd[time])) ** 2 * np.eye(len(fish)) + TRUTH.sd_set**2
        dense += multivariate_normal.logpdf(fish.relative_condition, mean, spread)
    assert joint == pytest.approx(-dense, abs=1e-6)


@pytest.mark.parametrize(
    ("switches", "truth"),
    [
        ({"last_month": False}, Truth(phi_month=0)),
        ({"last_year": False}, Truth(phi_month=0.6, phi_year=0)),
        ({"set_effects": False}, Truth(sd_set=0)),
    ],
)
def test_with_constant_variance_the_likelihood_is_one_dense_normal(switches, truth):
    sampling = pd.DataFrame(np.random.default_rng(0).choice([0, 3, 15], (4, 12)))
    fish = simulate(2, sampling, [200]).fish
    fish["count"] = 1.0 + (fish.index % 5 == 0)
    problem = problem_of(fish, volatility=False, **switches)
    laplace, start = problem.objective()
    value = laplace.mode(true_parameters(problem, truth), start).value

    each = fish.loc[fish.index.repeat(fish["count"].astype(int))]
    time, haul = (12 * each.year + each.month - 1).to_numpy(), each.set_label.to_numpy(dtype=int)
    in_time = covariance_in_time(48, truth.phi_month, truth.phi_year)[np.ix_(time, time)]
    spread = truth.sd_process**2 * in_time + truth.sd_set**2 * np.equal.outer(haul, haul)
    spread += truth.sd_fish**2 * np.eye(len(each))
    dense = multivariate_normal.logpdf(each.relative_condition - 1, cov=spread)
    assert value == pytest.approx(-dense, abs=1e-7)


def test_the_gradient_matches_differences(cod):
    assert_gradient_matches(problem_of(cod.fish, **FULL))


def test_m_by_hand():
    # Two sds above the threshold leave 2.275% below it. In April half the long fish are below.
    mean = np.full((12, 2), 1.01)
    mean[3, 1] = 0.85
    rates = monthly_rates(mean, np.full(12, np.log(0.08)), 0.85)
    usual = -np.log(1 - 0.02275013)
    expected = 0.75 * 12 * usual + 0.25 * (11 * usual + np.log(2))
    assert yearly_index(rates, np.array([3.0, 1.0])) == pytest.approx(expected, rel=1e-6)


@pytest.mark.long
def test_the_simulated_truth_is_recovered():
    # One fit in twelve has some parameter three errors out, so errors are judged over repeats.
    scores, covered = [], []
    for seed in range(10):
        cod = simulate(seed, SAMPLING, GROUPS, TRUTH)
        result = fitted(cod.fish)
        assert result.status == "converged"
        estimates = result.parameters.set_index("name")
        scores.append((estimates.estimate - estimates.index.map(TRUTH.of)) / estimates.se)
        m = result.series[result.series.quantity == "condition_m"]
        true_m = cod.m(np.bincount(cod.fish.length_mm >= GROUPS[1]))
        covered.append((m.lower < true_m) & (true_m < m.upper))
    assert np.shape(scores) == (10, 12)
    assert np.abs(np.mean(scores, axis=0)).max() < 3 / np.sqrt(10)
    assert 0.75 < np.std(scores) < 1.25
    assert 0.88 < np.mean(covered) < 1


def test_every_year_has_an_m_and_the_unsampled_the_least_sure(result):
    m = result.series[result.series.quantity == "condition_m"].set_index("year")
    assert list(m.index) == list(SAMPLING.index)
    assert set(m.log_se.nlargest(2).index) == {2004, 2009}


def test_the_information_criteria(cod, result):
    assert result.figure("aic") == pytest.approx(2 * result.objective + 20)
    assert result.figure("bic") == pytest.approx(2 * result.objective + 10 * np.log(len(cod.fish)))


def test_the_yearly_series_follow_from_the_months(cod):
    result = fitted(cod.fish, group_weights=[1, 3], threshold=0.8, base_m=0.15)
    months = result.condition_months
    weight = months.length_from_mm.map({200: 0.25, 480: 0.75})
    index = (weight * months.monthly_m).groupby(months.year).sum()
    np.testing.assert_allclose(result.by_year("condition_index", "all"), index)
    np.testing.assert_allclose(result.by_year("condition_m", "all"), 0.15 + index)
    rates = -np.log(norm.sf(0.8, months.condition, months.sd_fish))
    at_mode = 0.15 + (weight * rates).groupby(months.year).sum()
    np.testing.assert_allclose(result.by_year("condition_m_at_mode", "all"), at_mode)

    cells = months.set_index(["year", "month", "length_from_mm"])
    april = cod.fish.query("year == 2009 and length_mm < 480").relative_condition
    assert cells.fish[2009, 4, 200] == len(april)
    assert cells.observed_condition[2009, 4, 200] == pytest.approx(april.mean())
    below = (months.fish * months.observed_share_below).sum()
    assert below == pytest.approx((cod.fish.relative_condition < 0.8).sum())
    assert cells.observed_share_below[2004].isna().all()


def test_an_unsampled_month_counts_its_uncertainty(result):
    months = result.condition_months.query("year == 2004")
    at_mode = norm.cdf(0.85, months.condition, months.sd_fish)
    widened = norm.cdf(0.85, months.condition, np.hypot(months.sd_fish, months.condition_se))
    # The uncertainty of the sd itself adds a little more.
    assert at_mode.sum() < widened.sum() < months.share_below.sum() < 1.15 * widened.sum()


def test_thin_years_are_flagged(result):
    raised = result.flags[result.flags.is_raised]
    assert raised.groupby("name").year.agg(list).to_dict() == {
        "few_fish": [2004, 2009],
        "few_months": [2004, 2009],
    }
    [warning] = result.warnings
    assert "2004, 2009" in warning


def test_doubtful_data_are_warned_of(cod):
    fish = cod.fish.query("month != 7").assign(weight_type="whole")
    fish["relative_condition"] += 0.5 * (fish.index % 40 == 0)
    warnings = " ".join(fitted(fish).warnings)
    for words in ("whole weight", "No year has fish from July", "not normal, and M is too high"):
        assert words in warnings


def test_a_failed_fit_gives_no_m(cod):
    result = fitted(cod.fish, max_evaluations=2)
    assert not result.converged
    assert result.series.empty


@pytest.mark.parametrize(
    ("change", "settings", "message"),
    [
        (None, {"years": (1990, 2010)}, "'years' .* within the years with fish"),
        (None, {"years": (2004, 2004)}, "'years' .* has no fish"),
        (None, {"years": (2000, 2001)}, "24 months in 2 years"),
        (None, {"length_groups_mm": [20, 48]}, "0 fish in the group from 20 mm"),
        (None, {"length_groups_mm": [9000]}, "0 fish in the group from 9000 mm"),
        (None, {"group_weights": [1, 2]}, "'group_weights' needs 1 number"),
        (None, {"group_weights": [0]}, "not all zero"),
        (lambda fish: fish.query("month == 4 and year < 2010"), {}, "9 months in 9 years"),
        (lambda fish: fish.assign(set_label=fish.index), {}, "`set_effects = false`"),
        (lambda fish: fish[:0], {}, "no fish with a relative condition"),
    ],
)
def test_bad_settings_and_thin_data_are_refused(cod, change, settings, message):
    with pytest.raises(otolith.OtolithError, match=message):
        resolved(release_of(change(cod.fish) if change else cod.fish), **settings)


@pytest.mark.parametrize("settings", [{"length_groups_mm": [400, 200]}, {"threshold": 85}])
def test_impossible_settings_are_refused(cod, settings):
    with pytest.raises(ValidationError):
        resolved(cod.release, **settings)


UNUSABLE = """\
short,2000,1,150,40,30,,1
ungutted,2000,1,500,1200,,,1
undated,2000,,500,1200,1000,,1
kilograms,2000,1,500,,1.0,,1
swapped,2000,1,500,1000,1200,,1
slip,2000,1,500,,300,,1
"""


@pytest.mark.long
def test_from_a_fish_file_to_a_covariate(cod, new_warehouse):
    db, fish = new_warehouse(), cod.fish
    gutted = fish.relative_condition * 6e-6 * fish.length_mm**3.05
    table = fish[["set_label", "year", "month", "length_mm"]].assign(
        weight_g=1.2 * gutted, gutted_g=gutted, gonad_g=0.05 * gutted, count=1 + fish.index % 2
    )
    table = table.rename(columns={"set_label": "sample_id"})
    add_stock(db, "cod", "ages = [1, 4]\n[monthly_condition]")
    load_text(db, "fish", table.to_csv(index=False) + UNUSABLE, stock="cod")
    for stock, settings in {"hake": '[monthly_condition]\nweight = "somatic"', "ling": ""}.items():
        add_stock(db, stock, f"ages = [1, 4]\n{settings}")
        load_text(db, "fish", table[:50].to_csv(index=False), stock=stock)
    thaw = "conversions.frozen_weight.any = { a = 1.2, b = 0.97 }"
    add_stock(db, "cusk", f"ages = [1, 4]\n{thaw}\n[monthly_condition]")
    load_text(db, "fish", table[:50].to_csv(index=False), stock="cusk", set={"frozen": "yes"})
    otolith.build(db=db)
    otolith.vet_all(db=db)

    left_out = """select split_part(set_label, ' / ', 1), left_out from marts.relative_condition
                  where left_out is not null"""
    assert dict(rows(db, left_out)) == {
        "short": "length",
        "ungutted": "no weight",
        "undated": "no month",
        "kilograms": "impossible weight",
        "swapped": "impossible weight",
        "slip": "outlier",
    }
    found = "select sum(value) from qc.findings where check_name = 'condition_left_out'"
    assert rows(db, found) == [(5,)]
    somatic = (
        "select body_g from marts.relative_condition where stock = 'hake' order by source_line"
    )
    np.testing.assert_allclose(np.ravel(rows(db, somatic)), 1.15 * gutted[:50])
    thawed = rows(db, somatic.replace("hake", "cusk"))
    np.testing.assert_allclose(np.ravel(thawed), 1.2 * gutted[:50] ** 0.97)
    line = np.polyfit(np.log(fish.length_mm), np.log(gutted), 1, w=np.sqrt(table["count"]))
    np.testing.assert_allclose(
        otolith.read_release("cod", db=db).records["fish_condition"].relative_condition,
        gutted / np.exp(np.polyval(line, np.log(fish.length_mm))),
    )

    text = f'name = "m"\nmodel = "condition"\nharmonic = true\nlength_groups_mm = {GROUPS}\n'
    with pytest.raises(otolith.OtolithError, match=r"no \[monthly_condition\] table"):
        otolith.fit(write(db.parent / "ling.toml", f'{text}stock = "ling"'), db=db)
    run = otolith.fit(write(db.parent / "cod.toml", f'{text}stock = "cod"'), db=db)
    reproduced = otolith.reproduce(run.run_id, db=db).set_index("table").reproduced
    assert reproduced.all()
    assert {"condition_months", "flags"} <= set(reproduced.index)
    assert {"Spread among fish", "Flagged years"} <= set(captions(db, run.run_id))
    otolith.promote(run.run_id, db=db)
    sql = "select quantity, year, value from raw.series where quantity != 'condition_m_log_sd'"
    assert sorted(rows(db, sql)) == [
        ("condition_m", *pair) for pair in run.by_year("condition_m", "all").items()
    ]
