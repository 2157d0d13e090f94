"""Sampling errors and their correlations, against textbook formulas worked in NumPy."""

import shutil

import duckdb
import numpy as np
import pytest
from scipy.special import expit, logit

import otolith
from tests.helpers import add_matrix, add_stock, kept_open, load_text, rows
from warehouse.vetting.release_records import changed_records, records_changed_since

AGES = np.arange(1, 4)
FISH = "sample_id,year,length_mm,weight_g,age,count\n"
LANDINGS = "year,month,area,gear,landings_t\n2000,5,a,net,100\n"
SONAR = '[surveys.s]\ntarget_strength = "foote"\n'
STRATA = "stratum,area_km2\nA,100\nB,100\n"
# Two transects of 1 and 3 give a CV of a half.
TRANSECTS = "year,stratum,transect,length_m,sa\n2000,A,1,1000,1e-5\n2000,A,2,1000,3e-5\n"
COUNTS = np.array([[30, 15, 5], [10, 20, 20], [20, 25, 5]])  # samples by ages
STAGED = "[maturity]\nimmature_stages = ['1']\n"
MATURE = np.array([[0, 3, 12], [6, 14, 19], [1, 9, 18], [5, 16, 20]])  # of 20
# The mean weights of four samples at each age. Each has fish 10% lighter and 10% heavier.
GRAMS = np.array([[100, 200, 300], [120, 230, 350], [90, 185, 280], [110, 205, 330]])


def counted(counts):
    """Samples of fish that differ only in age, so that numbers are simple proportions."""
    return FISH + "".join(
        f"{sample},2000,300,250,{age},{n}\n"
        for sample, row in enumerate(counts)
        for age, n in zip(AGES, row, strict=True)
    )


def in_stratum(fish):
    return fish.replace("\n", "\nA,")[:-2].replace("sample_id", "stratum,sample_id")


def staged(mature):
    return "sample_id,year,length_mm,age,maturity_stage,count\n" + "".join(
        f"{sample},2000,300,{age},{stage},{n}\n"
        for sample, row in enumerate(mature)
        for age, ripe in zip(AGES, row, strict=True)
        for stage, n in ((1, 20 - ripe), (4, ripe))
    )


def weighed(grams, year=2000):
    return "".join(
        f"{sample},{year},{(1e5 * mean) ** (1 / 3)},{mean * part},{age},5\n"
        for sample, row in enumerate(grams)
        for age, mean in zip(AGES, row, strict=False)
        for part in (0.9, 1.1)
    )


def acoustic(fish):
    return SONAR, {"strata": STRATA, "transects": TRANSECTS, "fish": in_stratum(fish)}


def trawl(catches, counts):
    sets = "".join(f"2000,{i},A,0.5,{n},{n / 4}\n" for i, n in enumerate(catches))
    header = "year,set_id,stratum,swept_km2,catch_n,catch_kg\n"
    return "", {"strata": STRATA, "sets": header + sets, "fish": counted(counts)}


SURVEYED = {
    "one haul": acoustic(counted(COUNTS[:1])),
    "three hauls": acoustic(counted(COUNTS)),
    "keyed": acoustic(counted(COUNTS[:1]) + "0,2000,300,250,,450\n"),
    "trawl": trawl([50, 200, 120], COUNTS),
    "one set sampled": trawl([100, 100, 100, 100], COUNTS[:1]),
}
STOCKS = {
    "catch": ("", {"landings": LANDINGS, "fish": counted(COUNTS)}),
    "lone in its class": (
        "",
        {
            "landings": LANDINGS,
            "lengths": "sample_id,year,gear,length_mm,count\nA,2000,net,300,9\nB,2000,net,300,9\n",
            "fish": "gear,"
            + FISH
            + "net,A,2000,300,270,1,1\nnet,A,2000,300,270,2,1\nnet,B,2000,200,80,1,1\n"
            + "trap,C,2000,300,270,2,6\n",
        },
    ),
    "binomial": (STAGED, {"fish": staged(MATURE[[2, 2, 2]])}),
    "clustered": (STAGED, {"fish": staged(MATURE)}),
    "one weighed": ("", {"fish": FISH + weighed(GRAMS[:1]) + "0,2001,200,80,1,1\n"}),
    "plain": ("", {"landings": LANDINGS, "fish": FISH + weighed(GRAMS)}),
    "standardised": ("[weight_at_age]\nmethod = 'standardised'", {"fish": FISH + weighed(GRAMS)}),
    "filled": (
        "",
        {
            "fish": FISH
            + weighed([[100, 200]], 2000)
            + weighed([[100, 300]], 2001)
            + weighed([[100]], 2002)
        },
    ),
    "loaded weights": ("[prefer]\nstock_weight = 'loaded'", {"fish": FISH + weighed(GRAMS)}),
}
FOLDED = {
    "catch": "10,30,10",
    "stock_weight": "1,2,4",
    "stock_weight_log_sd": "0.1,0.05,0.2",
    "maturity": "0.1,0.6,0.9",
    "maturity_logit_sd": "4,0.3,0.5",
}


@pytest.fixture(scope="module")
def built(new_warehouse):
    db = new_warehouse()
    with kept_open(db):
        for stock, (settings, files) in (STOCKS | SURVEYED).items():
            add_stock(db, stock, f"ages = [1, 3]\n{settings}")
            constants = {"survey": "s"} if stock in SURVEYED else {}
            for kind, content in files.items():
                load_text(db, kind, content, stock=stock, set=constants)
        add_matrix(db, "loaded weights", "stock_weight", "year,1,2,3\n2000,0.1,0.2,0.3\n")
        add_stock(db, "folded", "ages = [1, 2]")
        for quantity, cells in FOLDED.items():
            add_matrix(db, "folded", quantity, f"year,1,2,3\n2000,{cells}\n")
        add_stock(db, "faulty", "ages = [1, 2]")
        for quantity, cells in (
            ("stock_weight", "1,2"),
            ("stock_weight_log_sd", "2.5,2"),
            ("maturity_logit_sd", "1,1"),
        ):
            add_matrix(db, "faulty", quantity, f"year,1,2\n2000,{cells}\n")
    otolith.build(db=db)
    otolith.vet("catch", db=db)
    return db


def sds(db, stock, quantity, year=2000):
    sql = f"""select value from marts.inputs_at_age
              where (stock, quantity, year) = ('{stock}', '{quantity}', {year}) order by age"""
    return np.array(rows(db, sql), dtype=float).ravel()


def covariance(db, stock, quantity):
    """Of the relative errors, or of the logits, rebuilt from the sds and the correlations."""
    if quantity == "maturity":
        spread = sds(db, stock, "maturity_logit_sd")
    else:
        spread = np.sqrt(np.expm1(sds(db, stock, f"{quantity}_log_sd") ** 2))
    matrix = np.eye(len(spread))
    sql = f"""select age - 1, other_age - 1, correlation from marts.error_correlations
              where (stock, quantity, year) = ('{stock}', '{quantity}', 2000)"""
    for one, other, correlation in rows(db, sql):
        matrix[one, other] = matrix[other, one] = correlation
    return matrix * np.outer(spread, spread)


def multinomial(counts):
    """The covariance of the relative errors of proportions, for one fish."""
    return np.diag(counts.sum() / counts) - 1


def between(values):
    """The covariance of the relative errors of the means of columns."""
    return np.cov(values / values.mean(axis=0), rowvar=False) / len(values)


def test_an_acoustic_index_has_the_common_backscatter_and_the_multinomial_of_a_lone_sample(built):
    expected = 0.25 + multinomial(COUNTS[0]) / 50
    assert covariance(built, "one haul", "index") == pytest.approx(expected)
    sql = """select (numbers_se_thousands / numbers_thousands) ^ 2 from marts.acoustic_at_age
             where stock = 'one haul' order by age"""
    assert np.ravel(rows(built, sql)) == pytest.approx(np.diag(expected))


def test_samples_that_differ_count_as_fewer_fish(built):
    expected_counts = COUNTS.mean(axis=0)
    design_effect = ((COUNTS - expected_counts) ** 2 / expected_counts).sum() / (2 * 2)
    pooled = design_effect * multinomial(COUNTS.sum(axis=0)) / 150
    assert design_effect > 5
    expected = 0.25 + (2 * between(COUNTS) + 10 * pooled) / 12
    assert covariance(built, "three hauls", "index") == pytest.approx(expected)


def test_fish_that_are_only_measured_add_no_precision_to_the_ages(built):
    expected = 0.25 + multinomial(COUNTS[0]) * (1 / 500 + 0.9**2 / 49)
    assert covariance(built, "keyed", "index") == pytest.approx(expected)


def test_a_trawl_index_has_the_covariance_between_its_sets(built):
    caught = COUNTS / 50 * np.array([[50], [200], [120]])
    assert covariance(built, "trawl", "index") == pytest.approx((1 - 1.5 / 100) * between(caught))


def test_sets_that_borrow_one_sample_have_its_error(built):
    expected = 0.75**2 * multinomial(COUNTS[0]) / 50
    assert covariance(built, "one set sampled", "index") == pytest.approx(expected)


def test_the_catch_has_the_covariance_between_its_samples(built):
    assert covariance(built, "catch", "catch") == pytest.approx(between(COUNTS))


def test_a_sample_alone_in_a_class_of_its_key_is_compared_with_the_year_s(built):
    # Half of its 2 fish are of age 1, against an eighth of the year's 8.
    error = (1 / 2 - 1 / 8) / np.sqrt(1 - 2 / 8)
    assert np.diag(covariance(built, "lone in its class", "catch")) == pytest.approx(
        [(2 * error) ** 2] * 2
    )


def ogive(db, stock, mature):
    """The binomial covariance of the logits at age, and each sample's scores and information."""
    p, design = sds(db, stock, "maturity"), np.column_stack([np.ones(3), AGES])
    information = len(mature) * design.T * (20 * p * (1 - p)) @ design
    return design, np.linalg.inv(information), (mature - 20 * p) @ design


def test_maturity_is_never_surer_than_the_binomial_ogive(built):
    design, binomial, _ = ogive(built, "binomial", MATURE[[2, 2, 2]])
    assert covariance(built, "binomial", "maturity") == pytest.approx(design @ binomial @ design.T)


def test_maturity_allows_for_samples_that_differ(built):
    design, binomial, scores = ogive(built, "clustered", MATURE)
    root = np.linalg.cholesky(binomial)
    effects, axes = np.linalg.eigh(4 / 3 * root.T @ scores.T @ scores @ root)
    assert effects[0] < 1 < 5 < effects[1]
    expected = root @ axes @ np.diag([1, effects[1]]) @ axes.T @ root.T
    assert covariance(built, "clustered", "maturity") == pytest.approx(design @ expected @ design.T)


FISH_VARIANCE = 0.1**2 * 10 / 9


def test_the_weights_of_one_sample_or_one_fish_have_the_error_between_fish(built):
    assert covariance(built, "one weighed", "stock_weight") == pytest.approx(
        np.eye(3) * FISH_VARIANCE / 10
    )
    lone = sds(built, "one weighed", "stock_weight_log_sd", 2001)[0]
    assert np.expm1(lone**2) == pytest.approx(FISH_VARIANCE)


@pytest.mark.parametrize("stock", ["plain", "standardised"])
def test_weights_of_the_same_samples_err_together(built, stock):
    of_fish = FISH_VARIANCE / 40
    pooled = np.diag(between(GRAMS)).mean() - of_fish + np.eye(3) * of_fish
    expected = (3 * between(GRAMS) + 10 * pooled) / 13
    assert covariance(built, stock, "stock_weight") == pytest.approx(expected)
    assert covariance(built, "plain", "catch_weight") == pytest.approx(expected)


def test_a_filled_weight_has_the_variation_between_years(built):
    of_mean, spread = FISH_VARIANCE / 10, np.var(np.log([200, 300]), ddof=1)
    filled = sds(built, "filled", "stock_weight_log_sd", 2002)[1]
    assert np.expm1(filled**2) == pytest.approx(spread - of_mean + spread / 2)


def test_condition_has_the_error_of_a_mean_over_ages(built):
    sql = "select value from marts.inputs_series where (stock, quantity, year) = ('{}', '{}', 2000)"
    [(sd,)] = rows(built, sql.format("one weighed", "condition_log_sd"))
    assert sd == pytest.approx(np.sqrt(FISH_VARIANCE / 30), rel=0.01)


def test_loaded_values_take_no_derived_error(built):
    assert len(sds(built, "loaded weights", "stock_weight_log_sd")) == 0
    assert rows(built, "from marts.error_correlations where stock = 'loaded weights'") == []


def test_loaded_errors_fold_into_that_of_the_plus_group_s_mean(built):
    rng = np.random.default_rng(1)
    normals, shares = rng.normal(size=(200_000, 2)), np.array([0.75, 0.25])
    weights = np.array([2, 4]) * np.exp(normals * [0.05, 0.2]) @ shares
    assert sds(built, "folded", "stock_weight_log_sd") == pytest.approx(
        [0.1, np.log(weights).std()], rel=0.03
    )
    mature = expit(logit([0.6, 0.9]) + 1e-3 * normals * [0.3, 0.5]) @ shares
    assert sds(built, "folded", "maturity_logit_sd") == pytest.approx(
        [4, 1e3 * logit(mature).std()], rel=0.01
    )


def test_an_error_that_is_a_percentage_or_has_no_value_is_found(built):
    sql = """select stock, quantity, check_name from qc.findings
             where quantity like '%\\_sd' escape '\\' order by all"""
    assert rows(built, sql) == [
        ("faulty", "maturity_logit_sd", "log_sd_without_data"),
        ("faulty", "stock_weight_log_sd", "impossible_value"),
    ]


def test_correlations_reach_models_and_count_in_the_release(built, tmp_path):
    pairs = otolith.read_release("catch", db=built).records["error_correlations"]
    assert len(pairs.query("quantity == 'catch'")) == 2  # ages 2 and 3 are uncorrelated
    assert len(rows(built, "from vetted.error_correlations")) == len(pairs)
    edited = shutil.copy(built, tmp_path / built.name)
    with duckdb.connect(edited) as con:
        con.execute("update released.error_correlations set correlation = 0.5")
    with pytest.raises(otolith.OtolithError, match="no longer matches its hash"):
        otolith.read_release("catch", db=edited)


def test_rounding_in_a_correlation_is_no_change(built, tmp_path):
    db = shutil.copy(built, tmp_path / built.name)
    with duckdb.connect(db) as con:
        con.execute("update marts.error_correlations set correlation = correlation + 1e-11")
        con.execute(
            """insert into marts.error_correlations
               values ('catch', 'all', 'catch', null, 2000, 2, 3, 1e-11)"""
        )
        assert not records_changed_since(con, 1, "catch")
        con.execute("update marts.error_correlations set correlation = 0.1 where correlation < 0")
        assert records_changed_since(con, 1, "catch")
        con.execute(
            """insert into released.error_correlations by name
               select *, 2 as release_id from marts.error_correlations where stock = 'catch'"""
        )
        [change] = changed_records(con, 1, 2)
    assert (change["year"], change["old_value"], change["new_value"]) == (2000, 2, 2)
