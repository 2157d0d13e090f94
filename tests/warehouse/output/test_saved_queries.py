"""Each saved query's result, against the herring's files or a few rows worked out by hand."""

import shutil

import pandas as pd
import pytest
from pytest import approx

import otolith
from tests.helpers import load_text
from tests.otolith.unattended.support import add_run, as_if_built, edit, invoke
from warehouse.output.query import query_rows
from warehouse.resources import EXAMPLES, PROJECT_ROOT

FILES = EXAMPLES / "herring-4r"
LANDINGS = pd.read_csv(FILES / "landings.csv")
HERRING = {"stock": "herring-4r"}
ODD = "o'dd\"; drop table raw.stocks; --"
MADE_UP = """
    set variable odd = (select stock from meta.loads where load_id = 12);
    update meta.loads set created_at = created_at - interval 10 days where load_id <= 11;
    insert into meta.waivers
    select * replace ('gone' as finding_id, 'old' as reason, '2200-01-01' as created_at)
    from meta.waivers;
    insert into marts.borrowing (stock, year, landings_t, length_samples, aged_fish)
    values (getvariable('odd'), 2018, 4000, 10, 600), (getvariable('odd'), 2019, 0, 1, 5);
    insert into marts.catch_sampling (stock, year, area, landings_t, method, is_borrowed)
    select getvariable('odd'), * from (values
        (2019, 'own', 90, 'fish', false), (2019, 'lent', 20, 'fish', true),
        (2019, 'bare', 30, null, null), (2019, 'idle', 0, null, null),
        (2018, 'old', 5, null, null));
    insert into marts.survey_coverage (stock, survey, year, stratum, area_km2, in_index, units)
    select getvariable('odd'), 'rv', 2019, * from (values
        ('a', 600, true, 4), ('b', 150, true, 1), ('c', 250, true, 0), ('d', 999, false, 0));
    insert into marts.sum_of_products (stock, year, ratio)
    select getvariable('odd'), * from (values (2017, 1.02), (2018, 1.1), (2019, 0.7));
    insert into marts.landings (stock, year, area, gear, landings_t)
    select getvariable('odd'), * from (values
        (2017, 'n', 'net', 99), (2018, 'n', 'net', 10), (2018, 's', 'net', 4),
        (2019, 'n', 'net', 20), (2019, 'n', 'trap', 5));
    insert into estimates.residuals
        (run_id, component, quantity, year, age, observed, predicted, residual, standardised)
    select 1, 'fall', 'catch', year, 8, 1, 1, 0.1, size
    from (values (2017, 0.5), (2018, 2), (2019, -3)) as sizes(year, size);
    insert into estimates.variance_sources values
        (1, 'fall', 2019, 'catch', null, 0.04, 0.16, null),
        (1, 'fall', 2019, 'index', 'rv', 0.21, 0.84, 0.12);
"""


@pytest.fixture(scope="module")
def db(vetted_herring, tmp_path_factory):
    db = shutil.copy(vetted_herring, tmp_path_factory.mktemp("queries") / "warehouse.duckdb")
    as_if_built(db, "update marts.inputs_at_age set value = 8373 where value = 5373")
    otolith.vet("herring-4r", db=db)
    load_text(db, "stock", f'stock = """{ODD}"""\nages = [1, 2]', name="odd.toml")
    text = "year,area,gear,landings_t\n2019,a,net,1\n"
    load_text(db, "landings", text, name="fix.csv", replace=True, **HERRING)
    otolith.retract(13, reason="wrong file", db=db)
    [finding] = (
        otolith.findings(db=db).query("check_name == 'weight_outlier' and year == 1966").finding_id
    )
    otolith.waive(finding, reason="as printed", db=db)
    add_run(db, "vpa", 1, [100, 200])
    add_run(db, "vpa", 2, [110, 150, 300])
    add_run(db, "vpa", 2, [1, 1, 1], converged=False)
    add_run(db, "vpa", 2, [2, 2, 2], parent=2, settings='{"refit": {}}')
    add_run(db, "other", 1, [70])
    edit(db, MADE_UP)
    return db


def gear_shares():
    tonnes = LANDINGS[LANDINGS.year == 2019].groupby("gear").landings_t.sum()
    ordered = tonnes.sort_values(ascending=False, kind="stable")
    return [(gear, each, approx(each / tonnes.sum())) for gear, each in ordered.items()]


def acoustic_years():
    years = set(pd.read_csv(FILES / "fall_acoustic_at_age.csv").year)
    missing = " ".join(str(year) for year in range(min(years), max(years)) if year not in years)
    return min(years), max(years), len(years), missing


# Each query's parameters, the columns to look at, and all its rows.
EXPECTED = {
    "recent-loads": ({}, "load_id file_name", [(13, "fix.csv"), (12, "odd.toml")]),
    "corrections": (HERRING, "load_id action", [(13, "replacing"), (13, "retracted")]),
    "runs-using-load": ({"load": 3}, "release_id run_id", [(1, 1), (1, 5), (2, 2), (2, 3)]),
    "waivers": (HERRING, "reason still_stands", [("as printed", True), ("old", False)]),
    "landings-by-gear": (HERRING | {"year": 2019}, "gear landings_t share", gear_shares()),
    "landings-by-area": (
        {"stock": ODD},
        "year area landings_t year_before_t ratio",
        [(2019, "n", 25, 10, 2.5), (2019, "s", None, 4, None)],
    ),
    "catch-against-landings": (
        {"stock": ODD},
        "year difference_percent",
        [(2019, approx(-30)), (2018, approx(10))],
    ),
    "sampling-effort": (
        {"stock": ODD},
        "year length_samples_per_1000_t aged_fish_per_1000_t",
        [(2018, 2.5, 150), (2019, None, None)],
    ),
    "unsampled-landings": (
        {"stock": ODD, "year": "2019"},
        "area landings_t samples",
        [("bare", 30, "none"), ("lent", 20, "borrowed")],
    ),
    "survey-gaps": (
        {},
        "strata sets_or_transects share_of_area missed_strata strata_sampled_once",
        [(3, 5, 0.75, "c", "b")],
    ),
    "value-history": (
        HERRING | {"quantity": "catch", "year": 2019, "age": 8},
        "component release_id value source_line",
        [
            ("fall", 1, 5373, 56),
            ("fall", 2, 8373, 56),
            *(
                ("spring", n, pd.read_csv(FILES / "spring_catch_at_age.csv").iloc[-1, 7], 56)
                for n in (1, 2)
            ),
        ],
    ),
    "latest-estimates": (
        {},
        "name run_id is_latest_release year estimate",
        [("other", 5, False, 2017, 70), ("vpa", 2, True, 2019, 300)],
    ),
    "estimate-revisions": (
        {},
        "run_id previous_run_id year ratio",
        [(2, 1, 2017, 1.1), (2, 1, 2018, 0.75)],
    ),
    "largest-residuals": (
        {"run": 1, "rows": 2},
        "year standardised file_name source_line",
        [(2019, -3, "fall_catch_at_age.csv", 56), (2018, 2, "fall_catch_at_age.csv", 55)],
    ),
    "variance-by-source": (
        {"run": 1},
        "source sampling_share log_se log_se_with_4_times_the_samples",
        [("index", approx(0.48), approx(0.5), approx(0.4)), ("catch", None, approx(0.5), None)],
    ),
}


def picked(db, name, params, columns):
    names, rows = query_rows(name, params=params, db=db)
    return [tuple(row[names.index(each)] for each in columns.split()) for row in rows]


@pytest.mark.parametrize("name", EXPECTED)
def test_the_result(db, name):
    params, columns, expected = EXPECTED[name]
    assert picked(db, name, params, columns) == expected


def test_open_findings(db):
    findings = otolith.findings(db=db)
    counts = findings[~findings.waived].check_name.value_counts()
    assert counts.sum() == len(findings) - 1
    assert dict(picked(db, "open-findings", {}, "check_name findings")) == counts.to_dict()


def test_data_coverage(db):
    columns = "component quantity by_age first_year last_year years_with_data missing_years"
    covered = {row[:3]: row[3:] for row in picked(db, "data-coverage", HERRING, columns)}
    assert covered["fall", "index", True] == acoustic_years()
    assert covered["all", "landings", False] == (1966, 2019, 54, "")


def test_every_query_is_tested_listed_and_keeps_to_its_stock(db):
    listing = otolith.saved_queries()
    assert set(listing.name) == {*EXPECTED, "open-findings", "data-coverage", "rising-cohorts"}
    page = (PROJECT_ROOT / "docs/guides/operations.md").read_text(encoding="utf-8")
    for saved in listing.itertuples():
        assert f"`{saved.name}`" in page and saved.description and "$" not in saved.description
        if "[stock]" in saved.parameters:
            assert set(picked(db, saved.name, {"stock": ODD}, "stock")) <= {(ODD,)}


def test_parameters_from_the_command_line_stay_text(db):
    asked = ("--param", f"stock={ODD}", "--format", "csv", "--db", db)
    assert ",2019,3,5,0.75,c,b" in invoke("query", "survey-gaps", *asked).stdout
    own = invoke("query", "select load_id from raw.stocks where stock = $stock", *asked)
    assert own.stdout == "load_id\n12\n"


@pytest.mark.parametrize(
    ("name", "params", "message"),
    [
        ("recent-load", {}, "no saved query 'recent-load'. Did you mean 'recent-loads'"),
        ("recent-loads", {"day": 1}, "no parameter 'day'. Did you mean 'days'"),
        ("recent-loads", {"days": "1.5"}, "'days' is '1.5'. Give a whole number"),
        ("recent-loads", {"stock": "herring"}, "Did you mean 'herring-4r'"),
        ("value-history", HERRING, "needs quantity, year. Add --param quantity=VALUE"),
        ("select $a", {}, "needs a"),
    ],
)
def test_a_mistake_is_explained(db, name, params, message):
    with pytest.raises(otolith.OtolithError, match=message):
        otolith.query(name, params=params, db=db)
