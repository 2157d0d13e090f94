"""Small invented files, in tests/cases, that the obvious commands must not misread."""

from pathlib import Path

import pytest

import otolith
from tests.helpers import kept_open, rows, value

CASES = Path(__file__).parents[1] / "cases"
KINDS = {"strata": "strata", "sets": "sets", "landings": "landings", "lengths": "lengths"}
KINDS |= {"fish": "fish", "ca": "fish", "t": "transects"}
BUILT = {
    "acoustic-na-is-empty": {},
    "blank-catch-left-join": {},
    "catch-grams-one-year": {},
    "datras-quarters-share-key": {"ca": {"layout": "datras", "keep": {"SpecCode": 126437}}},
    "design-year": {},
    "distance-wingspread": {},
    "false-zero-catch": {},
    "keep-drops-zero-sets": {"sets": {"keep": {"species": "cod"}}},
    "lengths-x10-blame": {},
    "per-hour-datatype": {},
    "quarter-column": {},
    "strata-never-fished": {},
    "subsample-factor": {},
    "swept-typo-one-set": {},
}
FILLED = {
    "acoustic-na-is-empty": {"t": {"fill": {"nasc": 0}}},
    "blank-catch-left-join": {"sets": {"fill": {"catch_n": 0, "catch_kg": 0}}},
}


@pytest.fixture(scope="module")
def built(new_warehouse):
    db = new_warehouse()
    with kept_open(db):
        for suffix, cases in (("", BUILT), (" filled", FILLED)):
            for case, options in cases.items():
                text = (CASES / case / "stock.toml").read_text().replace(case, case + suffix)
                (db.parent / "stock.toml").write_text(text)
                otolith.load("stock", db.parent / "stock.toml", db=db)
                for name, kind in KINDS.items():
                    if (file := CASES / case / f"{name}.csv").exists():
                        otolith.load(
                            kind, file, stock=case + suffix, db=db, **options.get(name, {})
                        )
        otolith.load("ctd", CASES / "ctd-typed-depth", db=db)
    otolith.build(db=db)
    otolith.vet_all(db=db)
    return db


def released(db, stock, quantity="index", table="series"):
    sql = f"""select value from vetted.{table} where (stock, quantity) = ('{stock}', '{quantity}')
              order by year, {"age" if table == "at_age" else 1}"""
    return pytest.approx([each for (each,) in rows(db, sql)], rel=1e-5)


def found(db, stock, severity):
    findings = otolith.findings(stock, db=db)
    return findings[findings.severity == severity]


@pytest.mark.parametrize(
    ("stock", "tonnes"),
    [
        ("keep-drops-zero-sets", [110]),
        ("blank-catch-left-join filled", [110]),
        ("design-year", [250, 150, 150]),
        ("distance-wingspread", [10 / 0.0504]),
        ("per-hour-datatype", [200]),
        ("false-zero-catch", [235]),
        ("strata-never-fished", [250, 250]),
    ],
)
def test_the_released_biomass(built, stock, tonnes):
    assert released(built, stock) == tonnes


def test_the_released_numbers(built):
    assert released(built, "false-zero-catch", "index_numbers") == [470]
    assert released(built, "acoustic-na-is-empty filled", "index_numbers") == [48_936]
    assert released(built, "subsample-factor", table="at_age") == [20_000, 0, 200, 0, 0, 0, 0, 0]
    assert released(built, "datras-quarters-share-key", table="at_age") == [2000, 0, 0, 0, 0]
    assert released(built, "quarter-column", "catch", "at_age") == [0, 3600, 0, 0, 0, 50, 0, 0]


@pytest.mark.parametrize(
    ("stock", "check", "words", "line"),
    [
        ("acoustic-na-is-empty", "track_left_out", "75% of the track.*--fill nasc=0", 2),
        ("blank-catch-left-join", "sets_left_out", "3 of 6 sets.*--fill catch_n=0", 3),
        ("catch-grams-one-year", "unit_mistake", "2020, the mean weights of a fish are 1e.03", 10),
        ("lengths-x10-blame", "unit_mistake", "1 sample, first 4, has lengths so long", 5),
        ("swept-typo-one-set", "unit_mistake", "set 99 swept 0.1 times", 22),
    ],
)
def test_one_error_blocks_the_release_and_names_the_fault(built, stock, check, words, line):
    errors = found(built, stock, "error")
    assert (list(errors.check_name), list(errors.source_line)) == ([check], [line])
    assert errors.message.str.contains(words).all()
    assert "unit_mistake" not in set(found(built, stock, "warning").check_name)
    assert otolith.releases(stock, db=built).empty


def test_the_warnings(built):
    for stock, checks in {
        "strata-never-fished": ["unused_stratum"],
        "false-zero-catch": ["false_zero"],
        "design-year": ["area_carried_on"],
        "keep-drops-zero-sets": [],
    }.items():
        assert list(found(built, stock, "warning").check_name) == checks
    sql = "select sets from marts.trawl_index where stock = 'blank-catch-left-join'"
    assert value(built, sql) == 3


def test_a_typed_depth_shows_that_a_cast_stopped_short(built):
    assert rows(built, "select water_depth_m, bottom_temp_c from marts.ctd_casts") == [(400, None)]


@pytest.mark.parametrize(
    ("case", "keep", "count"),
    [
        ("datras-new-header", {"SpecCode": 126436}, 1),
        ("datras-old-header", {"SpecCode": 126436}, 3),  # one of them under cod's other code
        ("datras-two-species-codes", {"ValidAphiaID": 126436}, 3),
        ("datras-two-species-codes", {"SpecCode": 164712}, 3),
        ("datras-two-species-codes", {}, 3),
    ],
)
def test_datras_ages_load_under_every_name_and_code(db, case, keep, count):
    loaded = otolith.load("fish", CASES / case / "ca.csv", layout="datras", keep=keep, db=db)
    assert list(loaded.row_count) == [count]


def test_datras_ages_with_no_station_make_a_sample_of_each_rectangle(db):
    otolith.load("fish", CASES / "datras-missing-station" / "ca.csv", layout="datras", db=db)
    assert [name[-4:] for (name,) in rows(db, "select sample_id from raw.fish")] == ["38F0", "41F2"]


def test_a_section_ends_at_the_next_header(db):
    folder = CASES / "datras-hl-section"
    otolith.load("lengths", folder / "x.csv", layout=folder / "l.toml", db=db)
    assert rows(db, "select source_line, count from raw.lengths") == [(4, 4), (5, 2)]


def test_a_date_that_is_the_sample_s_id_still_gives_the_year(db):
    otolith.load("fish", CASES / "date-as-sample-id" / "fish.csv", map={"sample_id": "date"}, db=db)
    assert rows(db, "select year, month from raw.fish") == [(2020, 5), (2020, 6)]


def test_a_row_of_data_is_not_taken_for_the_header(db):
    with pytest.raises(otolith.OtolithError, match="its columns are 'fish_no', 'measured'"):
        otolith.load("fish", CASES / "data-row-as-header" / "bv.csv", db=db)


def test_landings_of_many_species_need_a_choice(db):
    file = CASES / "landings-many-species" / "landings.csv"
    with pytest.raises(otolith.OtolithError, match="--keep species=VALUE"):
        otolith.load("landings", file, db=db)
    otolith.load("landings", file, keep={"species": "cod"}, db=db)
    assert value(db, "select sum(landings_t) from raw.landings") == 150
