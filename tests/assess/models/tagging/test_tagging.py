"""F and M from tags, on simulated fish. Every fit has one shape, to compile once."""

import tomllib
from dataclasses import replace
from math import exp

import jax
import numpy as np
import pandas as pd
import pytest
from pydantic import ValidationError
from scipy.integrate import quad
from scipy.special import expit, softmax
from scipy.stats import multinomial, multivariate_normal, nbinom, norm

import otolith
from assess.inference.mixed import fit_mixed
from assess.models.tagging import Settings, fit, penalised_fits, resolve
from assess.models.tagging.fitting import prepare
from assess.models.tagging.recaptures import Groups, Rates, log_retention
from assess.models.tagging.settings import experiments_of
from tests.assess.gradients import assert_gradient_matches
from tests.assess.report.pages import captions
from tests.assess.simulated.tags import (
    LANDINGS,
    SMALL_SETTINGS,
    SMALL_YEARS_FOLLOWED,
    STOCK,
    Truth,
    as_files,
    landings_file,
    release_of,
    small,
)
from tests.assess.stored import store_release
from tests.helpers import add_stock, load_text, rows, write

pytestmark = pytest.mark.long

YEARS, AGES, FOLLOWED = np.arange(2001, 2009), np.arange(4, 8), SMALL_YEARS_FOLLOWED
TRUTH = Truth(f=0.3, m=0.25, m_step=3, sd_m=0.2, double_tagged=0.3)
THIN = Truth(f=0.3, sd_m=0.3, sd_mixing=0, double_tagged=0.3)
SMALL = tomllib.loads(SMALL_SETTINGS)


def resolved(release, **settings):
    return resolve(Settings(name="test", model="tagging", stock="cod", **SMALL | settings), release)


def problem_of(release, **settings):
    settings = resolved(release, **settings)
    return prepare(settings, experiments_of(settings, release))


def fitted(release, **settings):
    return fit(resolved(release, **settings), release)


@pytest.fixture(scope="module")
def cod():
    return small(1, TRUTH)


@pytest.fixture(scope="module")
def result(cod):
    return fitted(cod.release)


def test_recaptures_by_hand():
    """100 survivors of each kind, released with half the year and 80% of its fishing left."""
    column = np.array([[1.0], [1.0]])
    groups = Groups(
        np.full((2, 3, 1), 100.0), column * [[0.8], [1]], column * [[0.5], [1]], column, 0.9
    )
    rates = Rates(
        log_f=np.log([[0.25], [0.2]]),
        log_m=np.log([[0.4], [0.3]]),
        logit_reporting=np.log([[1.0], [3.0]]),
        mixing_effect=np.log([2.0]),
        area_effect=np.log([1.5]),
        both_tags_effect=np.log(2),
        log_loss_rate=np.log(0.2),
        log_loss_shape=np.log(0.5),
    )
    expected = np.asarray(jax.jit(Groups.fates)(groups, rates).expected)[..., 0]

    # F is 0.25 * 2 * 1.5 * 0.8 = 0.6 and then 0.2 * 1.5 = 0.3; M is 0.2 and then 0.3.
    caught = [0.75 * (1 - exp(-0.8)), exp(-0.8) * 0.5 * (1 - exp(-0.6))]
    # A tag lasts t years with a chance of (1 + 0.4 t) ** -0.5. Its mean, and that of its square:
    one = np.array([10 * (1.2**0.5 - 1), 5 * (1.6**0.5 - 1.2**0.5)])
    both = np.array([5 * np.log(1.2), 2.5 * np.log(1.6 / 1.2)])
    low = [one * [1 / 2, 3 / 4], 2 * (one - both) * [1 / 2, 3 / 4], both * [2 / 3, 6 / 7]]
    high = 0.9 * np.array([one, 2 * (one - both), both])
    np.testing.assert_allclose(expected, 100 * np.array([low, high]) * caught, rtol=2e-4)


def ar1(size, phi):
    return phi ** np.abs(np.subtract.outer(range(size), range(size)))


def expected_of(group, states, of):
    """By the year of recapture, the reward and the tags out and back; as the docs have it."""
    first, expected = group.iloc[0], {}
    alive, gone = 0.78 if 7 <= first.month <= 10 else 0.97, 0
    kinds = group.groupby(["reward", "tags"]).size()
    for year in range(first.year, min(first.year + FOLLOWED, YEARS[-1] + 1)):
        age = min(first.age + year - first.year, 7)
        f = exp(states[f"F at age {age} of {year}"] + of.get(f"log_area_effect_{first.area}", 0))
        m = 0.3 if year == YEARS[0] else exp(states[f"M at age {min(age, 6)} of {year}"])
        span = first.year_left if year == first.year else 1
        if year == first.year:
            f *= first.fishing_left * exp(states[f"the mixing of experiment {first.number}"])
        z, shape = f + m * span, exp(of["log_loss_shape"])
        times = gone + span * (1 + np.polynomial.legendre.leggauss(2)[0]) / 2
        kept = (shape / (shape + exp(of["log_loss_rate"]) * times)) ** shape
        for (out, back), chance in {
            (1, 1): kept,
            (2, 1): 2 * kept * (1 - kept),
            (2, 2): kept**2,
        }.items():
            low = expit(states[f"reporting of {year}"] + (back == 2) * of["both_tags_effect"])
            for reward, sent in {"low": low, "high": 1}.items():
                caught = kinds.get((reward, out), 0) * alive * f / z * (1 - exp(-z))
                key = (first.number, year, first.age, reward, out, back)
                expected[key] = caught * chance.mean() * sent
        alive, gone = alive * exp(-z), gone + span
    return expected


def test_the_joint_density_and_its_hessian(cod):
    problem, random = problem_of(cod.release), np.random.default_rng(0)
    laplace, start = problem.objective()
    x = start + random.normal(0, 0.2, len(start))
    parameters = problem.parameters.column("start")
    parameters += random.normal(0, 0.2, len(parameters))
    joint, _, [hessian] = laplace.kernels.curvature(x, parameters)

    states = pd.Series(x, problem.states.names)
    of = dict(zip(map(str, problem.parameters.labels), parameters, strict=True))
    sd = {name[7:]: exp(value) for name, value in of.items() if name.startswith("log_sd_")}
    phi = {name[10:]: np.tanh(value) for name, value in of.items() if name.startswith("atanh")}
    f, m, usual, reporting, mixing = (
        states.filter(regex=f"^{name}").to_numpy()
        for name in ("F at", "M at", "the usual", "reporting", "the mixing")
    )
    normals = [
        (f - np.tile(usual, 8), sd["f"], np.kron(ar1(8, phi["f_year"]), ar1(4, phi["f_age"]))),
        (m - of["log_mean_m"], sd["m"], np.kron(ar1(8, phi["m_year"]), ar1(3, phi["m_age"]))),
        (usual - of["log_mean_f"], sd["usual_f"], ar1(4, phi["f_age"])),
    ]
    density = sum(multivariate_normal(cov=s**2 * r).logpdf(x) for x, s, r in normals)
    density += norm(0, 3).logpdf(reporting[0]) + norm(0, sd["mixing"]).logpdf(mixing).sum()
    density += norm(0, sd["reporting"]).logpdf(np.diff(reporting)).sum()
    fish, expected = cod.fish.assign(number=pd.factorize(cod.fish.experiment)[0] + 1), {}
    for _, group in fish.groupby(["number", "age"]):
        expected |= expected_of(group, states, of)
    seen = fish.groupby(["number", "recapture_year", "age", "reward", "tags", "tags_returned"])
    cells = pd.DataFrame({"mean": pd.Series(expected)}).query("mean > 0")
    counts = dict(seen.size())
    cells["seen"] = [counts.get(key, 0) for key in cells.index]
    for _, cell in cells.groupby(level=[0, 1]):
        k, total, mean = sd["patchiness"] ** -2, cell.seen.sum(), cell["mean"].sum()
        density += nbinom.logpmf(total, k, k / (k + mean))
        density += multinomial.logpmf(list(cell.seen), total, list(cell["mean"] / mean))
    assert joint == pytest.approx(-density, rel=1e-10)

    def gradient(shift):
        return laplace.kernels.curvature(x + shift, parameters)[1]

    differences = [(gradient(step) - gradient(-step)) / 2e-5 for step in 1e-5 * np.eye(len(x))]
    np.testing.assert_allclose(hessian, differences, rtol=1e-6, atol=1e-6)


def test_the_gradient(cod):
    assert_gradient_matches(problem_of(cod.release))


def errors_in(result, quantity, truth):
    """In standard errors."""
    rows = result.series[result.series.quantity == quantity].set_index("year")
    return np.log(rows.estimate / truth[rows.index]) / rows.log_se


def test_the_truth_is_recovered(cod, result):
    assert result.converged
    assert "little change in M" not in " ".join(result.warnings)
    yearly = {"tag_m": cod.yearly(cod.m, FOLLOWED), "tag_f": cod.yearly(cod.f, FOLLOWED)}
    for quantity, truth in (yearly | {"reporting_rate": cod.reporting}).items():
        assert errors_in(result, quantity, truth).abs().max() < 3
    m = result.by_year("tag_m", "all")
    assert list(m.index) == list(YEARS[1:])
    assert np.corrcoef(m, yearly["tag_m"][m.index])[0, 1] > 0.7
    assert result.series.log_se.median() < 0.2
    f = result.matrix("f", "all", YEARS, AGES)
    assert np.corrcoef(np.log(f).ravel(), np.log(cod.f).to_numpy().ravel())[0, 1] > 0.9
    estimates = result.parameters.set_index("name")
    for name, true in {
        "log_area_effect_bank": -0.6,
        "log_sd_mixing": np.log(TRUTH.sd_mixing),
        "log_loss_rate": np.log(TRUTH.loss_rate),
        "both_tags_effect": TRUTH.both_tags_effect,
    }.items():
        assert abs(estimates.estimate[name] - true) < 3 * estimates.se[name]
    rate, shape = np.exp(estimates.estimate[["log_loss_rate", "log_loss_shape"]])
    kept = quad(lambda years: (1 + rate * years / shape) ** -shape, 1.5, 2.5)[0]
    assert kept == pytest.approx(0.8, abs=0.03)


def test_the_tables_add_up(cod, result):
    table = result.recaptures
    followed = cod.fish[cod.fish.recapture_year < cod.fish.year + FOLLOWED]
    by_year = table.groupby("year")[["observed", "expected"]].sum()
    assert dict(by_year.observed) == dict(followed.groupby("recapture_year").size())
    np.testing.assert_allclose(by_year.expected, by_year.observed, rtol=0.15)
    assert table.released[table.year == table.release_year].sum() == len(cod.fish)
    residuals = result.residuals.groupby("year")[["observed", "predicted"]].sum()
    np.testing.assert_allclose(residuals, by_year)
    assert result.figure("recaptures_left_out") == cod.fish.recapture_year.count() - len(followed)
    weights = table.groupby(["year", "age"])["observed"].sum().unstack()
    m = result.matrix("natural_mortality", "all", YEARS, AGES)
    np.testing.assert_allclose(
        result.by_year("tag_m", "all"), np.average(m, axis=1, weights=weights)[1:]
    )
    np.testing.assert_allclose(m[0], 0.3)
    assert list(result.flags.year[result.flags.is_raised]) == [2007, 2008]


def test_given_rates_take_the_place_of_estimates(cod):
    undated = release_of(cod.fish.assign(fishing_left=np.nan))
    given = {
        "tag_loss": {"rate": TRUTH.loss_rate, "shape": TRUTH.loss_shape},
        "reporting": {"low_reward": cod.reporting.to_dict()},
        "first_m": "estimated",
        "fishing_by_month": LANDINGS.tolist(),
    }
    np.testing.assert_allclose(
        problem_of(undated, **given).model.returns.groups.fishing,
        problem_of(cod.release).model.returns.groups.fishing,
    )
    result = fitted(undated, **given)
    assert result.converged
    assert not [each for each in result.warnings if "landings" in each]
    np.testing.assert_allclose(result.by_year("reporting_rate", "all"), cod.reporting)
    errors = errors_in(result, "tag_m", cod.yearly(cod.m, FOLLOWED))
    assert list(errors.index) == list(YEARS)
    assert errors.abs().max() < 3


def test_a_poor_model_and_lacking_data_are_warned_of(cod, result):
    lost = cod.fish.tags_returned.where(cod.fish.recapture_year != 2004, 0)
    lost = lost.where((cod.fish.experiment != "2002-01") | (cod.fish.recapture_year == 2002), 0)
    left = np.select([cod.fish.year == 2001, cod.fish.year == 2003], [np.nan, 0], 0.5)
    fish = cod.fish.assign(tags_returned=lost, fishing_left=left)
    poor = fitted(release_of(fish), patchiness=False, incomplete_mixing=False)
    for words in (
        "No tag came back in 2004",
        "no monthly landings for 2001,",
        "In 2003, fish were tagged and caught after",
        "too narrow",
    ):
        assert words in " ".join(poor.warnings)
        assert words not in " ".join(result.warnings)


@pytest.mark.parametrize("seed, reason", [(181, "hardly determined"), (20, "their lower bound")])
def test_variances_that_the_tags_do_not_show_are_held_and_named(seed, reason):
    result = fitted(small(seed, THIN).release, sd_penalty=False)
    assert result.converged
    assert reason in result.warnings[0]
    assert "may be far too narrow for one year" in " ".join(result.warnings)


def test_intervals_cover_where_the_sd_of_m_collapses():
    held = {True: [], False: []}
    for seed in (2, 20, 181):
        cod = small(seed, THIN)
        true = cod.yearly(cod.m, FOLLOWED).to_numpy()[1:]
        plain, result = fitted(cod.release, sd_penalty=False), fitted(cod.release)
        assert sd_of_m(plain) < 0.03 and 0.05 < sd_of_m(result) < THIN.sd_m
        assert "The process sd of M" in result.warnings[0]
        assert result.objective == pytest.approx(plain.objective)
        for has_penalty, each in {True: result, False: plain}.items():
            rows = each.series.query("quantity == 'tag_m'")
            held[has_penalty] += list((rows.lower < true) & (true < rows.upper))
    assert np.mean(held[False]) < 0.7
    assert np.mean(held[True]) > 0.85


def sd_of_m(result):
    return exp(result.parameters.set_index("name").estimate["log_sd_m"])


def test_estimates_stay_where_no_sd_collapses(cod, result):
    plain = fitted(cod.release, sd_penalty=False)
    for table in ("series", "at_age", "parameters"):
        assert list(result.tables()[table].estimate) == list(plain.tables()[table].estimate)
    assert result.figure("aic") == plain.figure("aic")
    assert (result.series.log_se > plain.series.log_se)[plain.series.quantity == "tag_m"].all()


def test_the_penalty_mends_a_fit_whose_variances_are_not_determined():
    release = small(41, THIN).release
    assert not fitted(release, sd_penalty=False).converged
    assert fitted(release).converged


def test_a_penalised_fit_that_fails_is_warned_of(cod, monkeypatch):
    monkeypatch.setattr(penalised_fits, "fit_mixed", lambda problem, _: fit_mixed(problem, 1))
    result = fitted(cod.release)
    assert result.converged
    assert "may be far too narrow" in " ".join(result.warnings)


def test_the_means_of_skewed_states_match_importance_sampling(cod):
    fit = fit_mixed(problem := problem_of(cod.release), 500)
    mode, random, places = fit.mode, np.random.default_rng(0), problem.model.m_places[1:]
    shifts = np.array([mode.factor.deviation(random) for _ in range(2000)])
    shifts = np.vstack([shifts, -shifts])
    [hessian] = mode.kernels.curvature(mode.states, mode.parameters)[2]
    values = jax.vmap(problem.model.values, (0, None))(mode.states + shifts, mode.parameters)
    process, returns = problem.model.process, problem.model.returns
    cost = jax.vmap(lambda one, other, x: one.cost(x) + other.cost(x), (None, None, 0))
    costs = np.asarray(jax.jit(cost)(process, returns, values))
    weights = softmax(((shifts @ hessian) * shifts).sum(axis=1) / 2 - costs)
    moved = (
        np.log(penalised_fits.posterior_means(fit)["natural_mortality"][1:]) - mode.states[places]
    )
    assert moved.mean() == pytest.approx((weights @ shifts)[places].mean(), rel=0.25)


def test_a_search_cut_short_is_a_failure(cod):
    assert not fitted(cod.release, max_evaluations=2).converged


def test_a_rate_alone_is_a_steady_loss_and_one_survival_serves_all(cod):
    problem = problem_of(cod.release, tag_loss={"rate": 0.1}, initial_survival=0.5)
    of = dict(zip(map(str, problem.parameters.labels), problem.parameters.each, strict=True))
    rate, shape = of["log_loss_rate"], of["log_loss_shape"]
    assert (rate.lower, shape.lower) == (rate.upper, shape.upper)
    assert log_retention(3.0, rate.start, shape.start) == pytest.approx(-0.3)
    assert problem.model.returns.groups.survivors[:, :2].sum() == len(cod.fish) / 2


def test_small_experiments_and_ages_are_left_out(cod):
    fish = cod.fish
    place = fish.groupby(["experiment", "age"]).cumcount()
    limits = {"2002-01": [20, 20, 20, 10], "2002-02": [31, 21, 10, 9]}
    for name, most in limits.items():
        fish = fish[(fish.experiment != name) | (place[fish.index] < np.take(most, fish.age - 4))]
    release = release_of(fish)
    used = experiments_of(resolved(release), release).fish
    counts = used[used.experiment.isin(limits)].groupby(["experiment", "age"]).size()
    assert dict(counts) == {("2002-02", 4): 31, ("2002-02", 5): 21, ("2002-02", 6): 10}


def test_the_defaults_and_groups_of_areas(cod, caplog):
    defaults = dict.fromkeys(SMALL)
    settings = resolved(cod.release, **defaults, area_groups={"both": ["BAY", "bank"]})
    assert (settings.years, settings.ages, settings.m_plus_age) == ((2001, 2008), (4, 14), 8)
    assert (settings.reference_area, settings.first_m) == ("both", [0.3] * 5)
    assert resolve(settings, cod.release) == settings
    assert "that of Newfoundland cod" in caplog.text
    with pytest.raises(otolith.OtolithError, match="'first_m' is needed"):
        resolved(replace(cod.release, stock=STOCK.model_copy(update={"natural_mortality": None})))


@pytest.mark.parametrize(
    ("change", "settings", "message"),
    [
        (lambda fish: fish[:0], {}, "has no tagged fish"),
        (lambda fish: fish.assign(tags_returned=0), {}, "has no recaptures"),
        (lambda fish: fish[fish.year < 2003], {}, "has 2 years"),
        (lambda fish: fish.query("tags == 1"), {}, "'tag_loss.rate' is needed.* 0 and 0"),
        (lambda fish: fish.query("tags_returned < 2"), {}, r"'tag_loss.rate' .* \d+ and 0"),
        (lambda fish: fish.query("reward == 'low'"), {}, "'reporting.low_reward' is needed"),
        (lambda fish: fish.query("area == 'bay' or tags_returned == 0"), {}, "join 'bank'"),
        (None, {"least_in_experiment": 5000}, "has 0 years and 0 recaptures"),
        (None, {"years": (2001, 2012)}, "the years of the tags"),
        (None, {"m_plus_age": 9}, "within the tagged ages"),
        (None, {"first_m": [0.2, 0.3]}, "one rate, or 3"),
        (None, {"reference_area": "banks"}, "Did you mean 'bank'"),
        (None, {"area_effects": False}, "has no meaning"),
        (None, {"area_groups": {"a": ["bay"], "b": ["bay"]}}, "'bay' again"),
        (None, {"area_groups": {"a": ["sea"]}}, "where no fish was tagged"),
        (None, {"reporting": {"low_reward": {2001: 0.5}}}, "no rate for 2002-2008"),
        (None, {"fishing_by_month": [0] * 12}, "zero in every month"),
    ],
)
def test_bad_settings_and_thin_data_are_refused(cod, change, settings, message):
    with pytest.raises(otolith.OtolithError, match=message):
        resolved(release_of(change(cod.fish) if change else cod.fish), **settings)


@pytest.mark.parametrize(
    "settings", [{"initial_survival": 97}, {"initial_survival": [0.9]}, {"first_m": 0}]
)
def test_impossible_settings_are_refused(cod, settings):
    with pytest.raises(ValidationError):
        resolved(cod.release, **settings)


@pytest.mark.parametrize(
    ("row", "message"),
    [
        ("release,a,,2001,", "line 2, column 'reward': an empty cell is refused"),
        ("release,a,A,2001,low", "line 2, column 'tag2': 'A' is refused"),
        ("seen,a,,2001,low", "line 2, column 'event': 'seen' is not a known event"),
    ],
)
def test_bad_rows_are_refused(db, row, message):
    with pytest.raises(otolith.OtolithError, match=message):
        load_text(db, "tags", f"event,tag,tag2,year,reward\n{row}\n")


# By line of the file: the row, why it is left out, and its finding.
RELEASES = {
    2: ("a,,2001-07-16,600,", None, None),
    3: ("b,b2,2001-01-16,1050,", None, None),
    4: ("c,c2,2002-05,,5", None, None),
    5: ("d,,2001-03-01,,5", "released again", "duplicate error"),
    6: ("e,D,2001-03-01,,30", None, None),
    7: ("f,,2001-03-01,,", "no age", "tags_left_out warning"),
    8: ("g,,2001-03-01,60,", "too young", "tags_left_out warning"),
    9: ("h,,2001-03-01,6000,", "impossible length", "impossible_fish error"),
    10: ("i,,2199-03-01,,5", "future year", "impossible_value error"),
    11: ("j,,2001-03-01,,5", None, None),
}
RECAPTURES = {
    2: ("A,,2001-07-15,", "before release", "recapture_before_release error"),
    3: ("a,,2001-07,yes", "put back", None),
    4: ("a,,2002-01-01,", "caught again", "duplicate error"),
    5: ("a,,2003-01-01,", None, None),
    6: ("b,,2003-02,", "other tag", None),
    7: ("b2,,2003-02-02,", None, None),
    8: ("c2,,2002-05-01,", "given twice", "duplicate warning"),
    9: ("c2,,2002-05-01,", None, None),
    10: ("e,j,2003-01-01,", "mismatched tags", "mismatched_tags error"),
    11: ("f,,2003-01-01,", "release left out", None),
    12: ("x,,2003-01-01,", "no release", "recapture_without_release warning"),
}
GROWTH = "ages = [2, 14]\ntagging.growth = { l_infinity_mm = 1000, k = 0.15, t0 = 0.5 }"
AGED_FISH = "sample_id,year,month,length_mm,age,count\ns,2001,4,590,5,3\ns,2001,4,620,9,1\n"
ONE_ROW_FOR_EACH_FISH = (
    "no,out,back,lf\n1,2001-01-05,2002-03-04,60\n2,2001-12-20,,60\n3,2001-12-20,,90\n"
)


@pytest.fixture(scope="module")
def built(cod, new_warehouse):
    """Three stocks: the simulated one, one with every fault, and one aged from its samples."""
    db = new_warehouse()
    add_stock(db, "cod", "ages = [2, 14]\nnatural_mortality = 0.3")
    load_text(db, "landings", landings_file(YEARS).to_csv(index=False))
    for event, table in zip(("release", "recapture"), as_files(cod.fish), strict=True):
        load_text(db, "tags", table.to_csv(index=False), f"{event}s.csv", set={"event": event})

    add_stock(db, "hake", GROWTH)
    landings = "year,month,landings_t\n2001,1,10\n2001,7,62\n2001,9,28\n2002,5,1\n2002,,9\n"
    load_text(db, "landings", landings, stock="hake", set={"area": "a", "gear": "g"})
    for event, header, lines in (
        ("release", "length_mm,age", RELEASES),
        ("recapture", "put_back", RECAPTURES),
    ):
        text = "\n".join([f"tag,tag2,date,{header}", *(row for row, _, _ in lines.values())])
        constants = {"event": event, "reward": "low"}
        load_text(db, "tags", text, f"{event}s.csv", stock="hake", set=constants)

    add_stock(db, "ling", "ages = [2, 14]")
    load_text(db, "fish", AGED_FISH, stock="ling")
    both = {"content": ONE_ROW_FOR_EACH_FISH, "stock": "ling"}
    out = {"tag_id": "no", "date": "out", "length_cm": "lf"}
    load_text(db, "tags", **both, map=out, set={"event": "release", "reward": "high"})
    back = {"map": {"tag_id": "no", "date": "back"}, "drop": {"back": ""}}
    load_text(db, "tags", **both, **back, set={"event": "recapture"})
    load_text(db, "tags", "event,tag,year\nrecapture,002,2003\n", "late.csv", stock="ling")
    otolith.build(db=db)
    return db


@pytest.mark.parametrize(("event", "lines"), [("release", RELEASES), ("recapture", RECAPTURES)])
def test_each_fault_is_found_at_its_line(built, event, lines):
    left_out = f"select source_line, left_out from marts.tag_{event}s where stock = 'hake'"
    assert dict(rows(built, left_out)) == {line: why for line, (_, why, _) in lines.items()}
    found = f"""select source_line, check_name || ' ' || severity from qc.findings
                where stock = 'hake' and file_name = '{event}s.csv'"""
    assert sorted(rows(built, found)) == [(n, it) for n, (_, _, it) in lines.items() if it]


def test_ages_seasons_and_tags_by_hand(built):
    fish = """select tag_id, age, age_from, year_left, fishing_left from marts.tag_releases
              where stock != 'cod' and tag_id in ('a', 'b', 'c', 'e', '1', '2', '3') order by 1"""
    tags, ages, sources, year_left, fishing_left = zip(*rows(built, fish), strict=True)
    # The sampled fish near 600 mm average 6.29 years. On the curve it takes 6.61.
    assert dict(zip(tags, ages, strict=True)) == {
        **{"1": 6, "2": 5, "3": None},
        **{"a": 6, "b": 14, "c": 5, "e": 14},
    }
    assert sources == ("samples", "samples", None, "growth", "growth", "given", "given")
    assert year_left[3:6] == pytest.approx([5.5 / 12, 11.5 / 12, 7.5 / 12])
    assert fishing_left[3:] == pytest.approx([0.59, 0.95, None, 0.9])
    back = "select tag_id, year, tags from marts.tag_recaptures where left_out is null and stock"
    assert sorted(rows(built, f"{back} != 'cod'")) == [
        ("1", 2002, 1),
        ("a", 2003, 1),
        ("b", 2003, 2),
        ("c", 2002, 1),
    ]
    strays = "select severity from qc.findings where file_name = 'late.csv'"
    assert rows(built, strays) == [("error",)]


def test_from_files_to_a_covariate(cod, result, built):
    statuses = otolith.vet_all(db=built).set_index("stock").status
    assert dict(statuses) == {"cod": "released", "hake": "blocked", "ling": "blocked"}
    text = f"""name = "tags"\nmodel = "tagging"\nstock = "cod"\nages = [4, 7]\nm_plus_age = 6
               years_followed = {FOLLOWED}\nreference_area = "bay" """
    run = otolith.fit(write(built.parent / "tags.toml", text), db=built)
    pd.testing.assert_frame_equal(run.series, result.series, rtol=1e-5)
    reproduced = otolith.reproduce(run.run_id, db=built).set_index("table").reproduced
    assert reproduced.all()
    assert "recaptures" in reproduced.index
    files = set(otolith.trace(run.run_id, db=built).loads.file_name)
    assert {"releases.csv", "recaptures.csv"} <= files
    assert "Recaptures of each experiment" in captions(built, run.run_id)
    otolith.promote(run.run_id, skip_flagged=True, db=built)
    loaded = "select year, value from raw.series where quantity = 'tag_m' order by year"
    assert rows(built, loaded) == list(run.by_year("tag_m", "all").iloc[:-2].items())

    later = store_release(built, release_of(cod.fish[:-1]))
    changes = otolith.diff(run.release_id, later, db=built).query("quantity == 'tag_releases'")
    assert changes[["year", "old_value", "new_value"]].to_numpy().tolist() == [[2008, 1, 0]]
