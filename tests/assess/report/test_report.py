"""The report in headless Chromium, and as files."""

import csv
import shutil
import struct
from dataclasses import replace
from xml.etree import ElementTree

import pytest

import otolith
from tests.assess.report.pages import ODD, captions, figure, opened, saved, table
from tests.assess.stored import store_release
from tests.assess.studies.stocks import scaled, vpa_release
from tests.helpers import cli, load_text, write
from warehouse.resources import EXAMPLES

pytestmark = pytest.mark.long

FALL = EXAMPLES / "herring-4r" / "fall-vpa.toml"


@pytest.fixture(scope="module")
def assessed(vetted_herring, tmp_path_factory):
    folder = tmp_path_factory.mktemp("rapport é")
    db = folder / shutil.copy(vetted_herring, folder)
    otolith.fit(FALL, db=db)
    text = f'extends = "{FALL}"\nname = "low-m"\nnatural_mortality = 0.15'
    otolith.fit(write(folder / "low-m.toml", text), db=db)
    otolith.explain(1, 2, workers=1, db=db)
    otolith.retro(2, 2, workers=1, db=db)
    otolith.influence(2, db=db)
    otolith.reference_points(2, draws=200, db=db)  # which the adopted points must displace
    adopted = {"limit_t": 50_000, "upper_t": 90_000}
    otolith.forecast(2, catches=[5000], interim_catches=[7000], **adopted, draws=200, db=db)
    return db


def test_a_run_s_page_shows_its_stored_numbers_and_saves_them(browser, assessed, tmp_path):
    before = assessed.read_bytes()
    file = otolith.report(2, output=tmp_path / "new" / "r.html", files=tmp_path, db=assessed)
    assert assessed.read_bytes() == before
    ssb = otolith.read_run(2, db=assessed).by_year("ssb", "fall")[2019]

    with opened(browser, file) as page:
        assert page.locator("nav a").all_inner_texts() == [
            *("Summary", "Forecast and advice", "Stock dynamics", "Fits and residuals"),
            *("Diagnostics", "Why the answer changed", "Data", "Samples and surveys", "Provenance"),
        ]
        standing, risks, verdicts = page.locator(".lead p").all_inner_texts()[:3]
        assert f"(fall) was {ssb:,.0f} t (95% interval" in standing
        assert "in the cautious zone" in standing and "the given limit of 50,000 t" in standing
        chances = [f"{x:.0%}" for x in table(page, "Decision table")["Chance below the limit"]]
        assert risks.endswith("from {} with 0\u00a0t to {} with 5,000\u00a0t.".format(*chances))
        assert verdicts == "The diagnostics object: retrospective (failed)."
        status = table(page, "Status against").iloc[0]
        assert status["SSB (t)"] == pytest.approx(ssb, rel=1e-12)
        assert (status["Zone"], status["Limit (t)"]) == (
            "cautious",
            50_000,
        ) and 50_000 < ssb < 90_000
        assert list(table(page, "Decision table")["Catch (t)"].round()) == [0, 5000]
        assert page.get_by_text("7,000 t is caught in 2020").count() == 1
        steps = table(page, "From run 1")["SSB (t)"]
        assert list(steps) == pytest.approx([61_926, ssb - 61_926, ssb], abs=1)
        assert set(table(page, "The files behind")["SHA-256"]) == set(
            otolith.loads(db=assessed).sha256
        )
        drawing = ElementTree.fromstring(saved(page, "Spawning stock biomass", "SVG"))
        assert {"SSB (t)", "Year", "Limit"} <= set(drawing.itertext())
        picture = saved(page, "Spawning stock biomass", "PNG")
        assert struct.unpack(">I", picture[16:20]) == (2 * int(drawing.get("width")),)
        assert len(picture) > 20_000  # a blank one is far smaller
        charts, tables = (page.locator(x).count() for x in ("figure.chart", "figure table"))
    counts = [len(list(tmp_path.glob(f"*.{form}"))) for form in ("svg", "png", "csv")]
    assert counts == [charts, charts, tables] and charts > 15


def test_two_runs_in_french(browser, assessed, tmp_path):
    finished = cli("report", 1, 2, "--lang", "fr", "--db", assessed, cwd=tmp_path)
    assert finished.stdout == "report.html\n", finished.stderr
    with opened(browser, tmp_path / "report.html") as page:
        assert page.locator("html").get_attribute("lang") == "fr"
        assert "61\u202f926" in page.locator(".lead").inner_text()
        words = figure(page, "Biomasse du stock").locator("text").all_text_contents()
        assert {"BSR (t)", "1: herring-4r-fall-vpa", "2: low-m"} <= set(words)
        assert list(table(page, "côte à côte")["Exécution"]) == [1, 2]


def test_a_stock_s_page_shows_findings_and_what_is_waiting(browser, herring, tmp_path):
    load_text(herring, "landings", "year,area,gear,landings_t\n2020,4Ra,net,5\n", name="late.csv")
    file = otolith.report(stock="herring-4r", output=tmp_path / "r.html", db=herring)
    with opened(browser, file) as page:
        assert "stale" in page.locator(".warning").inner_text()
        assert set(table(page, "Findings")["Id"]) == set(otolith.findings(db=herring).finding_id)
        assert list(table(page, "since release 1")["File"]) == ["late.csv"]
        assert "index, acoustic, fall" in figure(page, "The years that each").inner_text()


def test_a_stock_with_no_build_has_a_page(db):
    assert captions(db, stock="test") == []


def test_odd_names_stay_text(browser, new_warehouse, tmp_path):
    db, release = new_warehouse(), vpa_release()
    surveys = {ODD: release.stock.surveys["net"], "trawl": release.stock.surveys["trawl"]}
    release = replace(
        release,
        stock=release.stock.model_copy(update={"surveys": surveys}),
        at_age=release.at_age.replace({"survey": {"net": ODD}}),
    )
    text = f"name = '''{ODD}'''\nmodel = 'vpa'\nstock = '{release.stock.stock}'"
    for each in (release, scaled(release, 1.2, "survey != 'trawl' and quantity == 'index'")):
        store_release(db, each)
        otolith.fit(write(tmp_path / "m.toml", text), db=db)
    otolith.explain(1, 2, workers=1, db=db)

    with opened(browser, otolith.report(1, 2, output=tmp_path / "r.html", db=db)) as page:
        assert page.locator("img").count() == 0
        assert f"Run 1: {ODD}" in page.locator("h3").all_text_contents()
        assert ODD in figure(page, "Ages in the surveys").locator("text").all_text_contents()
        lines = saved(page, "side by side", "CSV").decode("utf-8-sig").splitlines()
        assert [row["Name"] for row in csv.DictReader(lines)] == [f"'{ODD}"] * 2


def test_a_failed_run_is_marked_and_gets_no_advice(herring):
    text = f'extends = "{FALL}"\nname = "short"\nmax_evaluations = 1'
    with pytest.raises(otolith.NotConvergedError):
        otolith.fit(write(herring.parent / "m.toml", text), db=herring)
    page = otolith.report(1, output=herring.parent / "r.html", db=herring).read_text("utf-8")
    assert "did not converge, and must not be used" in page
    assert "Decision table" not in page and "Status against" not in page


@pytest.mark.parametrize(
    ("runs", "options", "message"),
    [
        ((), {}, "either some runs, or a stock"),
        ((1,), {"stock": "herring-4r"}, "either some runs, or a stock"),
        ((99,), {}, "There is no run 99"),
        ((3,), {}, "is a refit of run"),
        ((1,), {"site": "site", "output": None}, "takes no run"),
        ((1,), {"lang": "de"}, "no language 'de'"),
        ((), {"stock": "hering-4r"}, "Did you mean 'herring-4r'"),
        ((1,), {"output": "warehouse.duckdb"}, "must end in .html"),
    ],
)
def test_a_mistake_writes_nothing(assessed, tmp_path, monkeypatch, runs, options, message):
    monkeypatch.chdir(tmp_path)
    with pytest.raises(otolith.OtolithError, match=message):
        otolith.report(*runs, **{"output": "r.html"} | options, db=assessed)
    assert list(tmp_path.iterdir()) == []
