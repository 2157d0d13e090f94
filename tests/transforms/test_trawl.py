"""Stratified trawl estimates and the habitat test, against hand calculations."""

import numpy as np
import pytest

import otolith
from tests.helpers import add_stock, kept_open, load_text, rows, value

STRATA = "stratum,year,area_km2\nA,,100\nB,,300\nB,2001,600\n"
HEADER = "year,set_id,stratum,swept_km2,catch_n,catch_kg,depth_m\n"
SETS = (
    HEADER
    + "2000,a1,A,0.5,10,5,30\n2000,a2,A,0.5,0,,40\n2000,a3,A,0.5,20,4,30\n"
    + "2000,b1,B,0.5,4,2,80\n2000,b2,B,0.5,8,3,90\n"
)
LENGTHS = (
    "year,sample_id,length_mm,count\n2000,a1,200,3\n2000,a1,300,2\n2000,a3,200,1\n2000,b1,300,4\n"
)
FISH = (
    "year,sample_id,length_mm,weight_g,age\n2000,a1,200,80,1\n2000,a1,200,80,2\n2000,b1,300,270,9\n"
)
STOCKS = {
    "plain": ("", {"sets": SETS, "lengths": LENGTHS, "fish": FISH}),
    "measured": ("", {"sets": SETS, "lengths": LENGTHS + "2000,b2,300,1\n"}),
    # Each set has 1 kg of large fish, and the shallow one 0.4 kg of small ones too.
    "by weight": (
        "",
        {
            "sets": HEADER + "2000,a1,A,0.5,,1.4,30\n2000,a2,A,0.5,,1,40\n",
            "fish": "year,sample_id,length_mm,weight_g,count\n2000,a1,200,80,5\n"
            "2000,a1,300,250,4\n2000,a2,300,250,4\n",
        },
    ),
    "next year": ("", {"sets": SETS.replace("2000", "2001")}),
    "excluded": ('exclude_strata = ["b", "Z"]', {"sets": SETS}),
    "uneven": ("tow_km2 = 1", {"sets": SETS.replace("b2,B,0.5,8,3", "b2,B,1,16,6")}),
    "single": ("", {"sets": SETS.replace("2000,b2,B,0.5,8,3,90\n", "")}),
    "all single": ("", {"sets": HEADER + "2000,a1,A,0.5,10,5,30\n"}),
    "unweighed": ("", {"sets": SETS.replace("4,2,80", "4,,80").replace("8,3,90", "8,,90")}),
    "numbers only": ("", {"sets": HEADER + "2000,1,A,0.5,0,0,-999\n2000,2,A,0.5,20,,30\n"}),
    **{
        f"{which} index": (
            f'[prefer]\nindex = "{which}"',
            {"sets": SETS, "series": f"quantity,year,value\nindex,2000,7\n{more}"},
        )
        for which, more in (("loaded", ""), ("derived", "index_log_sd,2000,0.9\n"))
    },
    "faulty": (
        "",
        {"sets": SETS + "2000,b3,B,0,1,1,1\n2000,c1,C,0.5,1,1,1\n2000,a1,A,0.5,10,5,30\n"},
    ),
}


def random_sets(tied_to_depth):
    rng = np.random.default_rng(2)
    lines = []
    for year in range(1901, 2001):
        depth = rng.integers(20, 120, 40)
        catch = rng.poisson(rng.gamma(1, np.where(tied_to_depth & (depth > 60), 0.5, 10)))
        lines += [f"{year},{n},{'AB'[n % 2]},0.5,{catch[n]},,{depth[n]}\n" for n in range(40)]
    return HEADER + "".join(lines)


@pytest.fixture(scope="module")
def built(new_warehouse):
    db = new_warehouse()
    with kept_open(db):
        drawn = {name: ("", {"sets": random_sets(name == "tied")}) for name in ("tied", "untied")}
        for stock, (settings, files) in (STOCKS | drawn).items():
            add_stock(db, stock, f"ages = [1, 4]\n[surveys.rv]\n{settings}")
            for kind, content in ({"strata": STRATA} | files).items():
                load_text(db, kind, content, stock=stock, set={"survey": "rv"})
    otolith.build(db=db)
    otolith.vet_all(db=db)
    return db


def stratified(*strata):
    """The textbook total and its standard error, in thousands, from (possible tows, catches)."""
    total = sum(units * np.mean(catches) for units, catches in strata)
    variance = sum(units * (units - len(y)) * np.var(y, ddof=1) / len(y) for units, y in strata)
    return total / 1000, np.sqrt(variance) / 1000


def index(db, stock, columns="numbers_thousands, numbers_se_thousands"):
    [found] = rows(db, f"select {columns} from marts.trawl_index where stock = '{stock}'")
    return pytest.approx(found)


def checks(db, stock):
    sql = f"""select check_name, severity from qc.findings
              where stock = '{stock}' and survey is not null and quantity is null order by all"""
    return rows(db, sql)


A, B = (200, [10, 0, 20]), (600, [4, 8])


def test_totals_and_means_per_tow_count_the_zero_catch(built):
    total, se = stratified(A, B)
    assert index(built, "plain") == (total, se)
    assert index(built, "plain", "biomass_t, biomass_se_t") == stratified(
        (200, [5, 0, 4]), (600, [2, 3])
    )
    assert index(built, "plain", "mean_n_per_tow, mean_n_se") == (7, 1000 * se / 800)


def test_an_index_is_released_with_its_own_error_if_that_is_known(built):
    total, se = stratified((200, [5, 0, 4]), (600, [2, 3]))
    sql = "select stock, value from vetted.series where quantity = 'index_log_sd' and year = 2000"
    sds = dict(rows(built, sql))
    expected = pytest.approx(np.sqrt(np.log1p((se / total) ** 2)))
    assert sds["plain"] == sds["derived index"] == expected
    assert not {"loaded index", "all single"} & set(sds)
    sql = """select value, sqrt(ln(1 + (numbers_se_thousands / numbers_thousands) ^ 2))
             from vetted.at_age left join marts.trawl_at_age using (stock, year, age)
             where quantity = 'index_log_sd' and stock = 'plain'"""
    released, expected = zip(*rows(built, sql), strict=True)
    assert released == pytest.approx(expected) and len(released) == 3


def test_a_year_s_own_area_and_an_excluded_stratum(built):
    assert index(built, "next year") == stratified(A, (1200, B[1]))
    assert index(built, "excluded") == stratified(A)
    assert (
        value(
            built,
            """select numbers_thousands from marts.trawl_strata
               where (stock, stratum) = ('excluded', 'B')""",
        )
        == 3.6
    )
    assert ("unknown_stratum", "warning") in checks(built, "excluded")


def test_sets_of_different_length_are_compared_by_density(built):
    assert index(built, "uneven", "numbers_thousands, mean_n_per_tow") == (stratified(A, B)[0], 14)


def test_a_single_set_never_counts_as_zero_variance(built):
    total_a, se_a = stratified(A)
    borrowed = 2.4**2 * 3 * (se_a / total_a) ** 2
    assert index(built, "single") == (total_a + 2.4, np.sqrt(se_a**2 + borrowed))
    assert checks(built, "single") == [
        ("dominant_set", "warning"),
        ("single_set_stratum", "warning"),
    ]
    assert index(built, "all single") == (2, None)
    assert ("missed_stratum", "warning") in checks(built, "all single")


def test_a_missing_weight_comes_from_the_year_s_mean_weight(built):
    expected = stratified((200, [5, 0, 4]), (600, [4 * 0.3, 8 * 0.3]))
    assert index(built, "unweighed", "biomass_t, biomass_se_t") == expected
    assert checks(built, "unweighed") == [("missing_catch", "warning")]


def test_empty_sets_alone_make_no_biomass_and_codes_no_habitat(built):
    assert index(built, "numbers only", "numbers_thousands, biomass_t") == (2, None)
    assert ("impossible_habitat", "warning") in checks(built, "numbers only")
    assert (
        value(built, "select min(value) from marts.habitat_sets where stock = 'numbers only'") == 30
    )


def test_a_zero_swept_area_a_repeated_set_and_an_unknown_stratum_are_errors(built):
    assert checks(built, "faulty") == [
        ("duplicate", "error"),
        ("impossible_value", "error"),
        ("no_stratum_area", "error"),
    ]
    assert index(built, "faulty") == stratified(A, B)


def test_at_length_and_at_age(built):
    # Set b2 has no sample, and takes its stratum's make-up.
    small, large = stratified((200, [6, 0, 20])), stratified((200, [4, 0, 0]), B)
    sql = """select numbers_thousands, numbers_se_thousands from marts.trawl_at_{}
             where stock = 'plain' order by {}"""
    assert rows(built, sql.format("length", "length_class_mm")) == [
        pytest.approx(small),
        pytest.approx(large),
    ]
    # The key adds p (1 - p) / (n - 1) in each class. The lone fish of 300 mm is paired with the
    # class of 200 mm, which gives proportions of 1/4, 1/4 and 1/2.
    key = small[0] ** 2 / 4 + large[0] ** 2 * 2 * 3 / 16
    half = pytest.approx((small[0] / 2, np.sqrt(small[1] ** 2 / 4 + key)))
    oldest = pytest.approx((large[0], np.sqrt(large[1] ** 2 + large[0] ** 2 * 2 / 4)))
    assert rows(built, sql.format("age", "age")) == [half, half, oldest]
    assert checks(built, "plain") == [("unsampled_sets", "warning")]
    sql = """select value from vetted.at_age
             where (stock, quantity, survey) = ('plain', 'index', 'rv') order by age"""
    assert np.ravel(rows(built, sql)) == pytest.approx([small[0] / 2, small[0] / 2, 0, large[0]])
    assert dict(
        rows(
            built,
            """select quantity, value from vetted.series
               where (stock, survey) = ('plain', 'rv') and quantity != 'index_log_sd'""",
        )
    ) == pytest.approx({"index": 2.1, "index_numbers": 5.6})


def test_habitat_distributions_and_their_distance(built):
    sql = """select value, habitat_cdf, catch_cdf from marts.habitat_distributions
             where stock = 'plain' order by value"""
    expected = [(30, 1 / 6, 2.5 / 7), (40, 0.25, 2.5 / 7), (80, 0.625, 4 / 7), (90, 1, 1)]
    assert np.array(rows(built, sql)) == pytest.approx(np.array(expected))
    [test] = otolith.habitat("plain", db=built).itertuples()
    assert (test.distance, test.at_value) == pytest.approx((2.5 / 7 - 1 / 6, 30))


def test_habitat_by_size_class(built):
    # Set b2 has 3 of the 7 parts of the catch, so with its lengths unknown there is no test.
    with pytest.raises(otolith.OtolithError, match="over a tenth of the catch"):
        otolith.habitat("plain", sizes_mm=[250], db=built)
    found = otolith.habitat("measured", sizes_mm=[250], db=built)
    assert found.size_class.tolist() == ["under 250 mm", "250 mm and over"]
    # A sixth of the area is at 30 m, with all the small fish. Five eighths is at 80 m or less.
    large = (4 * 200 / 3 + 4 * 300) / (4 * 200 / 3 + 12 * 300)
    assert found.distance.tolist() == pytest.approx([1 - 1 / 6, 5 / 8 - large])
    assert found[["median_available", "median_used"]].to_numpy().tolist() == [[80, 30], [80, 90]]
    by_weight = otolith.habitat("by weight", sizes_mm=[250], db=built)
    assert by_weight.distance.tolist() == pytest.approx([0.5, 0])
    with pytest.raises(otolith.OtolithError, match="Give sizes in mm"):
        otolith.habitat("measured", sizes_mm=[37, 55], db=built)


def test_the_randomisation_test_is_seeded_finds_an_association_and_keeps_its_level(built):
    tied, untied = (
        otolith.habitat(stock, permutations=199, db=built) for stock in ("tied", "untied")
    )
    assert (tied.p_value <= 0.05).mean() > 0.9
    assert (untied.p_value <= 0.05).sum() <= 11  # the 99.5th percentile of 100 tests at 5%
    assert untied.p_value.mean() == pytest.approx(0.5, abs=0.1)
    again, other = (
        otolith.habitat("untied", year=1950, permutations=199, seed=seed, db=built)
        for seed in (1, 2)
    )
    assert untied.p_value[49] == again.p_value[0] != other.p_value[0]
    with pytest.raises(otolith.OtolithError, match="no such trawl sets"):
        otolith.habitat("plain", year=1800, db=built)
