"""Raising samples to the landings, against hand calculations."""

import math
from statistics import variance

import pytest

import otolith
from tests.helpers import add_matrix, add_stock, kept_open, load_text, rows, value

LANDINGS = "year,month,area,gear,landings_t\n"
FISH = "sample_id,year,month,area,gear,length_mm,weight_g,age,count\n"
LENGTHS = "sample_id,year,month,area,gear,length_mm,count\n"
ONE_CELL = LANDINGS + "2000,5,a,net,100\n"
# Weights follow 1e-5 * length ^ 3 exactly.
TWO_SAMPLES = FISH + (
    "A,2000,5,a,net,200,80,1,6\nA,2000,5,a,net,300,270,2,2\n"
    "B,2000,5,a,net,200,80,1,2\nB,2000,5,a,net,300,270,2,1\nB,2000,5,a,net,400,640,7,1\n"
)
LADDER_FISH = FISH + "".join(
    f"{name},2000,{cell},300,270,2,1\n"
    for name, cell in {"own": "5,a,net", "december": "12,c,net", "trap": "5,a,trap"}.items()
)
LADDER_CELLS = {
    "5,a,net": (0, ["own"]),
    "4,a,net": (1, ["own"]),
    "5,b,net": (2, ["own"]),
    "6,b,net": (3, ["own"]),
    "8,d,net": (4, ["december"]),
    "8,e,net": (5, ["december", "own"]),
    "8,a,line": (6, ["december", "own", "trap"]),
    ",c,net": (0, ["december"]),
}
LADDER_LANDINGS = LANDINGS + "".join(f"2000,{cell},10\n" for cell in LADDER_CELLS)
KEY_FISH = FISH + (
    "A,2000,5,a,net,200,80,1,3\nA,2000,5,a,net,200,80,2,1\n"
    "T,2000,5,a,trap,300,270,2,1\nT,2000,5,a,trap,400,640,3,1\n"
)
KEY_LENGTHS = LENGTHS + "".join(
    f"A,2000,5,a,net,{cell}\n" for cell in ("200,40", "300,10", "350,4", "500,1")
)
DECEMBER = LANDINGS + "2000,12,a,net,100\n"


def young_in(*samples):
    """Samples of 100 fish of 250 g, from each one's month and its number at age 1."""
    return FISH + "".join(
        f"S{i},2000,{month},a,net,300,250,{age},{count}\n"
        for i, (month, young) in enumerate(samples)
        for age, count in ((1, young), (2, 100 - young))
    )


STOCKS = {
    "unlike lenders": ("", {"landings": DECEMBER, "fish": young_in((5, 30), (8, 70))}),
    "alike lenders": (
        "",
        {"landings": DECEMBER, "fish": young_in((5, 30), (5, 65), (8, 35), (8, 70))},
    ),
    "random": ("", {"landings": ONE_CELL, "fish": TWO_SAMPLES}),
    "catchr": ('[catch_at_age]\nsplit = "catchr"', {"landings": ONE_CELL, "fish": TWO_SAMPLES}),
    "with research": (
        "",
        {
            "landings": ONE_CELL,
            "fish": TWO_SAMPLES,
            "more": "survey," + FISH + "s,R,2000,5,a,net,200,900,3,500\n",
        },
    ),
    "one sample": (
        "",
        {
            "landings": ONE_CELL,
            "fish": FISH + "A,2000,5,a,net,300,250,1,30\nA,2000,5,a,net,300,250,2,70\n",
        },
    ),
    "half measured": (
        "",
        {
            "landings": ONE_CELL,
            "fish": FISH
            + "A,2000,5,a,net,200,80,1,1\nA,2000,5,a,net,200,,,8\nA,2000,5,a,net,300,270,2,1\n",
        },
    ),
    "shared samples": (
        "",
        {"landings": LANDINGS + "2000,5,a,net,60\n2000,6,b,net,40\n", "fish": TWO_SAMPLES},
    ),
    "rounded": (
        "[catch_at_age]\nlengths_rounded_to_mm = 4",
        {
            "landings": ONE_CELL,
            "fish": FISH
            + "A,2000,5,a,net,295,257,1,2\nA,2000,5,a,net,301,273,2,8\n"
            + "A,2000,5,a,net,305,284,3,2\n",
            "lengths": LENGTHS + "A,2000,5,a,net,292.5,10\nA,2000,5,a,net,302.5,10\n",
        },
    ),
    "ladder": (
        '[groups.zone]\nsouth = ["c", "D"]',
        {"landings": LADDER_LANDINGS, "fish": LADDER_FISH},
    ),
    "two needed": ("[catch_at_age]\nmin_samples = 2", {"landings": ONE_CELL, "fish": LADDER_FISH}),
    "nine needed": ("[catch_at_age]\nmin_samples = 9", {"landings": ONE_CELL, "fish": LADDER_FISH}),
    "short ladder": (
        '[catch_at_age]\nladder = [["gear"]]',
        {"landings": LADDER_LANDINGS + "2001,5,a,net,7\n", "fish": LADDER_FISH},
    ),
    "grouped": (
        '[groups.gear]\nfixed = ["net", "trap"]\nother = ["*"]\n'
        '[groups.area]\nall = ["*"]\n[catch_at_age]\nperiod = "year"',
        {"landings": LADDER_LANDINGS, "fish": LADDER_FISH},
    ),
    "key": (
        "",
        {"landings": ONE_CELL + "2000,5,a,trap,9.1\n", "fish": KEY_FISH, "lengths": KEY_LENGTHS},
    ),
    "given weights": (
        "[length_weight]\na = 2e-5\nb = 3",
        {
            "landings": ONE_CELL,
            "fish": FISH + "A,2000,5,a,net,200,,1,1\n",
            "lengths": LENGTHS + "A,2000,5,a,net,200,9\n",
        },
    ),
    "too young": ("", {"landings": ONE_CELL, "fish": TWO_SAMPLES.replace(",1,", ",0,")}),
    "not aged": (
        "",
        {
            "landings": LANDINGS + "2000,5,a,net,10\n2000,5,b,net,90\n",
            "fish": FISH
            + "A,2000,5,a,net,200,100,2,1\nA,2000,5,a,net,300,300,3,1\n"
            + "B,2000,5,b,net,300,300,,20\n",
        },
    ),
    "conflict": ("", {"landings": ONE_CELL, "fish": TWO_SAMPLES}),
    "prefers loaded": ('[prefer]\ncatch = "loaded"', {"landings": ONE_CELL, "fish": TWO_SAMPLES}),
}


@pytest.fixture(scope="module")
def built(new_warehouse):
    db = new_warehouse()
    with kept_open(db):
        for stock, (settings, files) in STOCKS.items():
            add_stock(db, stock, "ages = [1, 4]\n" + settings)
            for kind, content in files.items():
                load_text(db, kind.replace("more", "fish"), content, stock=stock)
        for stock in ("conflict", "prefers loaded"):
            add_matrix(db, stock, "catch", "year,1,2,3,4\n2000,1,2,3,4\n")
        add_matrix(db, "short ladder", "catch_proportion", "year,1,2,3,4\n2000,0,1,0,0\n")
    otolith.build(db=db)
    otolith.vet_all(db=db)
    return db


def at_age(db, stock, column="numbers_thousands"):
    sql = f"select {column} from marts.catch_at_age where stock = '{stock}' order by age"
    return [cell for (cell,) in rows(db, sql)]


def findings(db, stock, check):
    sql = f"""select severity, year, message from qc.findings
              where stock = '{stock}' and check_name = '{check}' order by year"""
    return rows(db, sql)


SAMPLED_KG = 8 * 0.08 + 3 * 0.27 + 0.64


@pytest.mark.parametrize("stock", ["random", "with research", "shared samples"])
def test_fish_as_a_random_sample(built, stock):
    assert at_age(built, stock) == pytest.approx([100 * n / SAMPLED_KG for n in (8, 3, 0, 1)])
    assert at_age(built, stock, "mean_weight_kg") == pytest.approx([0.08, 0.27, None, 0.64])


def test_catchr_splits_the_weight_by_numbers(built):
    expected = [100 * 8 / 12 / 0.08, 100 * 3 / 12 / 0.27, 0, 100 / 12 / 0.64]
    assert at_age(built, "catchr") == pytest.approx(expected)


@pytest.mark.parametrize("stock", ["random", "shared samples"])
def test_the_cv_is_that_of_a_ratio_between_samples_however_often_they_are_borrowed(built, stock):
    ratio = 8 / SAMPLED_KG
    residuals = [6 - ratio * (6 * 0.08 + 2 * 0.27), 2 - ratio * (2 * 0.08 + 0.27 + 0.64)]
    expected = math.sqrt(2 / (2 - 1) * sum(r**2 for r in residuals)) / 8
    assert at_age(built, stock, "cv")[0] == pytest.approx(expected)


def test_borrowed_ages_err_by_as_much_as_their_lenders_differ(built):
    # Of 400 thousand fish, half are young. A new quarter differs from the mean of two by 1.5 times
    # their variance, beside the sampling variance of that mean.
    between = variance([0.3, 0.7])
    assert at_age(built, "unlike lenders", "cv")[0] == pytest.approx(
        math.sqrt(between / 2 + 1.5 * between) / 0.5
    )
    # These quarters differ less than their own samples do.
    assert at_age(built, "alike lenders", "cv")[0] == pytest.approx(
        math.sqrt(variance([0.3, 0.65, 0.35, 0.7]) / 4) / 0.5
    )


def test_a_lone_sample_has_the_binomial_cv_and_a_finding(built):
    assert at_age(built, "one sample", "cv")[:2] == pytest.approx(
        [math.sqrt(0.7 / 30), math.sqrt(0.3 / 70)]
    )
    assert "rest on one sample" in findings(built, "one sample", "thin_sampling")[0][2]


def test_fish_without_an_age_or_a_weight_still_count(built):
    assert at_age(built, "half measured")[:2] == pytest.approx([900 / 0.99, 100 / 0.99])


def test_a_sample_with_no_aged_fish_gives_its_cell_s_sizes(built):
    assert at_age(built, "not aged") == pytest.approx([0, 25, 325, 0])


def test_each_cell_takes_the_first_rung_that_has_samples(built):
    found = rows(
        built,
        """select concat(period, ',', area, ',', gear), rung, sample_ids
           from marts.catch_sampling where stock = 'ladder'""",
    )
    assert {cell: (rung, samples) for cell, rung, samples in found} == LADDER_CELLS
    assert (
        value(built, "select borrowed_share from marts.borrowing where stock = 'ladder'") == 6 / 8
    )


@pytest.mark.parametrize(("stock", "rung", "thin"), [("two needed", 5, 0), ("nine needed", 6, 1)])
def test_too_few_samples_climb_the_ladder(built, stock, rung, thin):
    assert value(built, f"select rung from marts.catch_sampling where stock = '{stock}'") == rung
    assert value(built, f"select thin_share from marts.borrowing where stock = '{stock}'") == thin


def test_uncovered_landings_are_a_finding_and_are_not_dropped(built):
    partly, wholly = findings(built, "short ladder", "uncovered_landings")
    assert (partly[:2], wholly[:2]) == (("error", 2000), ("warning", 2001))
    assert "10 t (most in month 8, a, line)" in partly[2]
    assert sum(at_age(built, "short ladder")) * 0.27 == pytest.approx(80)


def test_groups_make_the_cells(built):
    sql = """select area, gear, landings_t, rung, samples from marts.catch_sampling
             where stock = 'grouped' order by gear"""
    assert rows(built, sql) == [("all", "fixed", 70, 0, 3), ("all", "other", 10, 6, 3)]


def test_a_rounded_length_counts_on_both_sides_of_a_class_bound(built):
    sql = """select length_class_mm, age, proportion from marts.age_length_keys
             where stock = 'rounded' order by all"""
    # The eight fish of 301 mm lie from 299 to 303 mm, so two of them are under 300.
    assert rows(built, sql) == [(290, 1, 0.5), (290, 2, 0.5), (300, 2, 0.75), (300, 3, 0.25)]


def test_lengths_go_through_the_key_and_its_gaps_are_filled(built):
    sql = """select length_class_mm, age, proportion, filled_from from marts.age_length_keys
             where stock = 'key' order by all"""
    assert rows(built, sql) == [
        (200, 1, 0.75, "own"),
        (200, 2, 0.25, "own"),
        (300, 2, 1, "year"),
        (350, 2, 0.5, "nearest_class"),
        (350, 3, 0.5, "nearest_class"),
        (500, 3, 1, "nearest_class"),
    ]
    per_fish = 100 / (40 * 0.08 + 10 * 0.27 + 4 * 0.42875 + 1.25)
    trap = 10  # that gear has no lengths, so its two fish are a random sample of 9.1 t
    expected = [30 * per_fish, (10 + 10 + 2) * per_fish + trap, (2 + 1) * per_fish + trap, 0]
    assert at_age(built, "key") == pytest.approx(expected)
    sql = """select numbers_thousands from marts.catch_at_length
             where stock = 'key' and length_class_mm = 300"""
    assert value(built, sql) == pytest.approx(10 * per_fish + trap)


def test_a_given_length_weight_relation_weighs_the_catch(built):
    assert at_age(built, "given weights")[0] == pytest.approx(100 / 0.16)


def test_fish_below_the_first_age_are_in_the_mart_and_not_in_the_release(built):
    assert sum(
        filter(None, at_age(built, "too young", "numbers_thousands * mean_weight_kg"))
    ) == pytest.approx(100)
    assert value(built, "select min(age) from vetted.at_age where stock = 'too young'") == 1
    assert len(findings(built, "too young", "below_first_age")) == 1


def test_derived_catch_is_released_like_a_loaded_one(built):
    sql = "select value from vetted.at_age where stock = '{}' and quantity = 'catch' order by age"
    assert [n for (n,) in rows(built, sql.format("random"))] == at_age(built, "random")
    assert rows(built, sql.format("prefers loaded")) == [(1,), (2,), (3,), (4,)]
    assert rows(built, sql.format("conflict")) == []
    assert findings(built, "conflict", "loaded_and_derived")[0][0] == "error"


def test_only_a_derived_catch_is_released_with_its_sampling_error(built):
    sql = "select value from vetted.at_age where (stock, quantity, age) = ('{}', 'catch_log_sd', 1)"
    expected = math.sqrt(math.log1p(0.7 / 30))
    assert rows(built, sql.format("one sample")) == [(pytest.approx(expected),)]
    assert rows(built, sql.format("prefers loaded")) == []
