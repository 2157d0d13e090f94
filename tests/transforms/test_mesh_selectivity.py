"""Selectivity at age from meshes, against hand calculations and a simulated truth."""

import numpy as np
import pytest

import otolith
from tests.helpers import add_stock, kept_open, load_text, rows

CATCH = '[mesh_selectivity.catch]\ngears = ["Gillnet"]\n'
REGIONS = 'components = ["north", "south"]\n'
# At 200, 250 and 300 mm, an even mix has 0.3, 0.5 and 0.7.
CURVES = "mesh_mm,length_mm,selectivity\n50.8,200,0.5\n50.8,300,0.4\n63.5,200,0.1\n63.5,300,1\n"
MIX = "year,mesh_in,share\n2000,2,0.5\n2000,2.5,0.5\n"
LENGTHS = "year,sample_id,gear,length_mm,count\n" + "".join(
    f"2000,{gear},{gear},{length},{count}\n"
    for gear, length, count in [
        ("gillnet", 200, 30),
        ("gillnet", 250, 100),
        ("gillnet", 300, 140),
        ("seine", 200, 500),
    ]
)
FISH = "year,sample_id,gear,length_mm,age\n" + "".join(
    f"2000,f,gillnet,{length},{age}\n"
    for length, age in [(200, 2), (200, 2), (250, 2), (250, 3), (300, 4), (300, 7)]
)
# Before selection, age 2 has 100 fish at each of 200 and 250 mm; 3+ has 100 at 250 and 200 at 300.
BY_HAND = {2: 80 / 200, 3: 190 / 300}
LOADED = "quantity,year,age,value\nrelative_selectivity,2000,2,0.9\n"
PLAIN = {"mesh-selectivity": CURVES, "mesh-mix": MIX, "lengths": LENGTHS, "fish": FISH}
REGIONAL_MIX = "component,year,mesh_mm,share\nnorth,2000,50.8,1\nsouth,2000,63.5,1\n"


def tail(selectivity):
    """One more fish, at a length with this selectivity."""
    return {
        "mesh-selectivity": CURVES + f"50.8,150,{selectivity}\n63.5,150,{selectivity}\n",
        "lengths": LENGTHS + "2000,gillnet,gillnet,150,1\n",
        "fish": FISH + "2000,f,gillnet,150,2\n",
    }


STOCKS = {
    "plain": (CATCH, {}),
    "no lengths": (CATCH, {"lengths": None}),
    "other key": (CATCH, {"fish": FISH.replace("gillnet", "seine")}),
    "no key": (CATCH, {"fish": None}),
    "thin key": (CATCH, {"fish": "year,sample_id,gear,length_mm,age\n2000,f,gillnet,200,2\n"}),
    "frozen": (
        CATCH + "[conversions]\nfrozen_length_factor = 1.25",
        {
            "lengths": "year,sample_id,gear,frozen,length_mm,count\n2000,a,gillnet,1,160,30\n"
            "2000,a,gillnet,1,200,100\n2000,a,gillnet,1,240,140\n"
        },
    ),
    "filled": (
        CATCH,
        {
            "mesh-mix": MIX + "2001,2,1\n2001,9,0\n2002,2,1\n2003,2.5,1\n",
            "fish": FISH + "2002,f,gillnet,300,2\n1999,f,gillnet,300,2\n",
        },
    ),
    "pooled": (REGIONS + CATCH, {"mesh-mix": REGIONAL_MIX}),
    "split": (
        REGIONS + CATCH,
        {
            "mesh-mix": REGIONAL_MIX,
            "fish": "year,sample_id,gear,component,length_mm,age\n2000,f,gillnet,north,200,2\n"
            "2000,f,gillnet,north,250,2\n2000,f,gillnet,south,250,2\n2000,f,gillnet,south,300,2\n",
        },
    ),
    "percent": (CATCH, {"mesh-mix": MIX.replace("0.5", "50")}),
    "no nets": (CATCH, {"mesh-mix": MIX.replace("0.5", "0")}),
    "both ways": (CATCH, {"mesh-mix": "mesh_in,share,nets\n2,0.5,\n2.5,,3\n"}),
    "no curve": (CATCH, {"mesh-mix": MIX.replace("2.5", "3")}),
    "twice": (
        CATCH,
        {"mesh-mix": MIX + "2000,2,0.5\n", "mesh-selectivity": CURVES + "50.8,200,0.2\n"},
    ),
    "merged": (CATCH, {"mesh-selectivity": CURVES + "50.80000001,250,0.9\n"}),
    "high": (CATCH, {"mesh-selectivity": CURVES.replace(",1\n", ",100\n")}),
    "zero": (CATCH, tail(0)),
    "vanishing": (CATCH, tail(1e-310)),
    "dominant": (CATCH, tail(0.001)),
    "trimmed": (CATCH + "least_selectivity = 0.01", tail(0.001)),
    "in cm": (CATCH, {"mesh-selectivity": CURVES.replace("00,", "0,")}),
    "undeclared": ("", {}),
    "misspelt": (CATCH.replace('"]', '", "gilnet"]'), {}),
    "unsampled": (CATCH, {"lengths": None, "fish": None}),
    "conflict": (CATCH, {"at-age": LOADED}),
    "loaded": (CATCH + '[prefer]\nrelative_selectivity = "loaded"', {"at-age": LOADED}),
    "derived": (CATCH + '[prefer]\nrelative_selectivity = "derived"', {"at-age": LOADED}),
}

SIMULATED = """
ages = [3, 6]
components = ["north", "south"]
[mesh_selectivity.surveys.CPUE]
gears = ["gillnet"]
areas = { north = ["N"], south = ["S"] }
[mesh_selectivity.surveys.nets]
survey = "nets"
areas = { north = ["N"], south = ["S"] }
"""
MESHES = np.array([51.0, 57, 64, 70])
SIZES = np.arange(155.0, 400, 10)
AGES = np.arange(2, 10)
CURVE = np.exp(-0.5 * ((SIZES - 4.6 * MESHES[:, None]) / 32) ** 2)
MIXES = {
    ("cpue", "north", 2000): [0, 0, 0.2, 0.8],
    ("cpue", "north", 2001): [0, 0, 0.7, 0.3],
    ("cpue", "south", 2000): [0, 0, 0.5, 0.5],
    ("cpue", "south", 2001): [0, 0, 1, 0],
} | {("nets", region, year): [0.25] * 4 for region in ("north", "south") for year in (2000, 2001)}


def population(region, year):
    """Numbers by age and length. Fish are smaller in the second year, and in the south."""
    largest = 350 - 15 * (year - 2000) - 10 * (region == "south")
    means = largest * (1 - np.exp(-0.3 * (AGES + 1.5)))
    return np.exp(-0.4 * AGES[:, None] - 0.5 * ((SIZES - means[:, None]) / 15) ** 2)


def simulated_files():
    rng = np.random.default_rng(1)
    header = "year,sample_id,area,gear,survey,length_mm,count"
    lengths, fish = [header], [header + ",age"]
    mix = ["survey,component,year,mesh_mm,share,nets"] + [f"nets,,,{mesh},,1" for mesh in MESHES]
    for (survey, region, year), shares in MIXES.items():
        if survey == "cpue":
            mix += [f"cpue,{region},{year},{m},{s}," for m, s in zip(MESHES, shares, strict=True)]
        odds = population(region, year) * (shares @ CURVE)
        caught = rng.multinomial(200_000, (odds / odds.sum()).ravel()).reshape(odds.shape)
        label = f"{year},{survey}{region},{region[0]},gillnet,{'nets' * (survey == 'nets')}"
        for size, ages in zip(SIZES, caught.T, strict=True):
            lengths.append(f"{label},{size},{ages.sum()}")
            # As many are aged in each class, so the aged fish are no random sample.
            aged = rng.multivariate_hypergeometric(ages, min(ages.sum(), 2000))
            fish += [f"{label},{size},{n},{age}" for age, n in zip(AGES, aged, strict=True) if n]
    curves = ["mesh_mm,length_mm,selectivity"] + [
        f"{MESHES[mesh]},{SIZES[size]},{value}" for (mesh, size), value in np.ndenumerate(CURVE)
    ]
    files = {"mesh-selectivity": curves, "mesh-mix": mix, "lengths": lengths, "fish": fish}
    return {kind: "\n".join(lines) + "\n" for kind, lines in files.items()}


@pytest.fixture(scope="module")
def built(new_warehouse):
    db = new_warehouse()
    with kept_open(db):
        stocks = {
            name: ("ages = [2, 3]\n" + toml, PLAIN | own) for name, (toml, own) in STOCKS.items()
        }
        for stock, (settings, files) in (stocks | {"sim": (SIMULATED, simulated_files())}).items():
            add_stock(db, stock, settings)
            for kind, content in files.items():
                if content:
                    load_text(db, kind, content, stock=stock)
    otolith.build(db=db)
    for stock in ("plain", "loaded", "derived", "sim"):
        otolith.vet(stock, db=db)
    return db


def selectivity(db, stock, where="year = 2000"):
    sql = "select age, relative_selectivity from marts.relative_selectivity"
    return pytest.approx(dict(rows(db, f"{sql} where stock = '{stock}' and {where}")))


@pytest.mark.parametrize(
    "stock", ["plain", "other key", "frozen", "percent", "zero", "vanishing", "trimmed", "misspelt"]
)
def test_by_hand(built, stock):
    assert selectivity(built, stock) == BY_HAND


def test_fish_give_the_sizes_where_there_are_no_lengths(built):
    assert selectivity(built, "no lengths") == {2: 3 / (2 / 0.3 + 2), 3: 3 / (2 + 2 / 0.7)}


def test_a_cell_with_no_fish_takes_the_nearest_lengths_and_its_own_mix(built):
    assert selectivity(built, "filled", "year = 2001") == {2: (0.475 + 0.4) / 2, 3: 1.25 / 3}
    assert selectivity(built, "filled", "year = 2003") == {2: 1, 3: 2.55 / 3}


def test_fish_of_no_component_serve_each_component_s_mix(built):
    assert selectivity(built, "pooled", "component = 'north'") == {2: 0.475, 3: 1.25 / 3}
    assert selectivity(built, "pooled", "component = 'south'") == {2: 0.325, 3: 2.55 / 3}


def test_each_component_is_corrected_by_its_own_mix(built):
    north, south = 80 / (30 / 0.5 + 50 / 0.45), 190 / (50 / 0.55 + 140)
    assert selectivity(built, "split", "component = 'north'") == {2: north, 3: None}
    assert selectivity(built, "split", "component = 'south'") == {2: south, 3: None}


def test_a_curve_keeps_its_end_value(built):
    assert selectivity(built, "in cm") == {2: 0.7, 3: 0.7}


@pytest.mark.parametrize("stock", ["no curve", "no nets", "both ways", "no key", "unsampled"])
def test_no_value_is_made_up(built, stock):
    assert selectivity(built, stock) == {2: None, 3: None}


@pytest.mark.parametrize(
    ("stock", "errors", "warnings"),
    [
        ("plain", "", ""),
        ("no lengths", "", "doubtful_lengths"),
        ("no key", "", "no_selectivity"),
        ("thin key", "", "doubtful_lengths no_selectivity"),
        ("filled", "", "doubtful_lengths filled_selectivity no_mesh_mix"),
        ("pooled", "", "doubtful_lengths doubtful_lengths"),
        ("split", "", "doubtful_lengths doubtful_lengths no_selectivity no_selectivity"),
        ("percent", "mesh_shares", ""),
        ("no nets", "mesh_shares", ""),
        ("both ways", "mesh_shares", ""),
        ("no curve", "no_mesh_curve", ""),
        ("twice", "duplicate duplicate", ""),
        ("merged", "duplicate", ""),
        ("high", "impossible_value", ""),
        ("zero", "unselected_fish", ""),
        ("dominant", "dominant_fish", ""),
        ("trimmed", "", "unselected_fish"),
        ("in cm", "outside_mesh_curve", ""),
        ("undeclared", "", "unused_mesh_mix"),
        ("misspelt", "", "no_mesh_samples"),
        ("unsampled", "", "no_mesh_samples no_selectivity"),
        ("conflict", "loaded_and_derived", ""),
    ],
)
def test_findings(built, stock, errors, warnings):
    found = rows(
        built,
        f"""select severity, check_name from qc.findings where stock = '{stock}'
            and quantity = 'relative_selectivity' and check_name != 'gap' order by all""",
    )
    assert found == [
        (severity, name)
        for severity, names in (("error", errors), ("warning", warnings))
        for name in names.split()
    ]


@pytest.mark.parametrize(
    ("stock", "expected"), [("plain", BY_HAND), ("derived", BY_HAND), ("loaded", {2: 0.9})]
)
def test_the_release_follows_prefer(built, stock, expected):
    sql = f"""select age, value from vetted.at_age
              where stock = '{stock}' and quantity = 'relative_selectivity' and survey is null"""
    assert dict(rows(built, sql)) == pytest.approx(expected)


def test_the_simulated_truth_is_recovered_only_with_the_correction(built):
    found = rows(
        built,
        """select survey, component, year, age, value, uncorrected
           from vetted.at_age join marts.relative_selectivity
               using (stock, survey, component, year, age)
           where stock = 'sim' and quantity = 'relative_selectivity'""",
    )
    assert len(found) == len(MIXES) * 4
    errors = []
    for survey, region, year, age, *estimates in found:
        numbers = population(region, year)[np.minimum(AGES, 6) == age].sum(axis=0)
        truth = np.average(MIXES[survey, region, year] @ CURVE, weights=numbers)
        errors.append(np.array(estimates) / truth - 1)
    corrected, uncorrected = np.abs(errors).max(axis=0)
    assert corrected < 0.03
    assert uncorrected > 0.3
