"""The site of a warehouse: in headless Chromium, and as files that are refreshed."""

import base64
import json
import re
import shutil
import threading
from functools import partial
from http.server import SimpleHTTPRequestHandler, ThreadingHTTPServer

import pandas as pd
import pytest

import otolith
from assess.report.addresses import stock_address
from assess.report.site import pages
from assess.report.site.writing import MANIFEST, write_site
from tests.assess.report.pages import ENGLISH, ODD, PHONE, figure, opened, table
from tests.helpers import add_stock, cli, load_text, write
from tests.survey_files import STRATA, load_survey
from warehouse.resources import EXAMPLES

pytestmark = pytest.mark.long

HERRING = EXAMPLES / "herring-4r"
FALL = HERRING / "fall-vpa.toml"
RULE = """
removal_f = 0.2
rule = { ssb_t = ["limit", "upper"], f = [0, "removal_f"] }
"""
# Five vessels share one cell. One other fishes alone, and one slip is a duplicate.
SECRETS = (
    "Lone Vessel",
    "lonely_gear",
    "lonely_area",
    " 7.3219",
    " 7,3219",
    ",7.3219",
    '"7.32',
    ">7.32",
    "51.58",
    "51,58",
)
SLIPS = (
    "date,area,gear,vessel,latitude,longitude,landings_t\n"
    + "".join(
        f"{y}-06-0{n},A,net,V{n},48.41,-59.41,20\n" for y in (2000, 2001) for n in range(1, 6)
    )
    + "2001-07-01,lonely_area,lonely_gear,Lone Vessel,51.58,-57.58,7.3219\n"
    + "2001-07-02,lonely_area,lonely_gear,Lone Vessel,51.58,-57.58,-7.3219\n"
    + "2001-07-03,lonely_area,lonely_gear,Lone Vessel,51.58,-57.58,7.3219\n"
)
HAULS = {
    "strata": STRATA,
    "hauls": "year,haul_id,stratum,latitude,longitude,swept_km2\n"
    + "".join(
        f"{y},{y}-{n},{'AB'[n % 2]},{48 + n / 3},{-60 + n / 4},0.05\n"
        for y in (2000, 2001)
        for n in range(6)
    ),
    "catches": "haul_id,species,catch_n,catch_kg\n"
    + "".join(f"{y}-{n},cod,{20 * n},{10 * n}\n" for y in (2000, 2001) for n in range(1, 6)),
}


def revise(db, name, old, new, **constants):
    text = (HERRING / name).read_text()
    assert text.count(old) == 1
    how = {"stock": "herring-4r", "set": constants | {"component": "fall"}, "replace": True}
    load_text(db, "at-age", text.replace(old, new), name=f"revised {name}", **how)


@pytest.fixture(scope="module")
def warehouse(vetted_herring, tmp_path_factory):
    """Herring in releases 1 and 2, with runs 1 to 3; and release 3, of a stock with an odd name."""
    folder = tmp_path_factory.mktemp("site é")
    db = folder / shutil.copy(vetted_herring, folder)
    otolith.fit(FALL, db=db)
    load_text(db, "stock", (HERRING / "stock.toml").read_text() + RULE, replace=True, name="s.toml")
    revise(db, "fall_catch_at_age.csv", ",5373,", ",5737,", quantity="catch")
    last = (HERRING / "fall_acoustic_at_age.csv").read_text().splitlines()[-1]
    halved = ",".join([last[:4], *(f"{float(x) / 2}" for x in last.split(",")[1:])])
    revise(db, "fall_acoustic_at_age.csv", last, halved, quantity="index", survey="acoustic")
    text = f"stock = '''{ODD}'''\nages = [1, 4]\nspecies = ['cod']\n[surveys.rv]\ntiming = 0.5"
    load_text(db, "stock", text, name="odd.toml")
    load_text(db, "landings", SLIPS, name="slips.csv", stock=ODD)
    load_survey(db, tables=HAULS)
    otolith.build(db=db)
    for finding in otolith.findings(ODD, db=db).query("severity == 'error'").finding_id:
        otolith.waive(finding, reason="Lone Vessel's slip was corrected.", db=db)
    for stock in ("herring-4r", ODD):
        otolith.vet(stock, db=db)
    otolith.fit(FALL, db=db)
    text = f"extends = '{FALL}'\nname = '''{ODD}'''\nnatural_mortality = 0.3"
    otolith.fit(write(folder / "high-m.toml", text), db=db)
    otolith.explain(1, 2, workers=1, db=db)
    otolith.diagnose(2, ["retro", "residuals"], peels=2, workers=1, db=db)
    otolith.influence(2, db=db)
    otolith.scan_m(2, values=[0.1, 0.2, 0.3], block_years=20, db=db)
    otolith.forecast(2, draws=200, db=db)
    return db


@pytest.fixture(scope="module")
def site(warehouse):
    before = warehouse.read_bytes()
    finished = cli("report", "--site", "en", "--db", warehouse, cwd=warehouse.parent)
    assert finished.returncode == 0, finished.stderr
    assert warehouse.read_bytes() == before
    return warehouse.parent / finished.stdout.strip()


@pytest.fixture(scope="module")
def french_site(warehouse):
    return write_site(warehouse.parent / "fr", lang="fr", workers=1, db=warehouse).front


@pytest.fixture
def copies(warehouse, site, tmp_path):
    return shutil.copy(warehouse, tmp_path / "w.duckdb"), shutil.copytree(
        site.parent, tmp_path / "s"
    )


def line_of(name, year):
    lines = (HERRING / name).read_text().splitlines()
    return next(n for n, line in enumerate(lines, 1) if line.startswith(f"{year},"))


def test_from_the_front_page_to_a_source_line(browser, site):
    with opened(browser, site) as page:
        page.get_by_role("link", name="Run 2: herring-4r-fall-vpa").click()
        page.get_by_role("link", name="Data and sources").click()
        cell = page.locator("td.revised", has_text="5,737")
        year = cell.evaluate("cell => cell.parentElement.cells[0].textContent")
        cell.click()
        said = page.locator("aside").inner_text()
        line = line_of("fall_catch_at_age.csv", year)
        assert f"read from revised fall_catch_at_age.csv, line {line}." in said
        assert page.locator("aside td").all_inner_texts() == ["2", "5,737", "1", "5,373"]
        page.keyboard.press("ArrowUp")
        assert f"line {line - 1}." in page.locator("aside").inner_text()
        assert page.locator("aside td").first.inner_text() == "1–2"


def test_a_derived_cell_lists_the_hauls_that_trace_cell_does(browser, site, warehouse):
    traced = otolith.trace_cell(3, "index", 2001, db=warehouse).rows
    with opened(browser, site.with_name("release-3.html")) as page:
        series = page.locator("details", has=page.get_by_text("index, rv", exact=True))
        if series.get_attribute("open") is None:
            series.locator("summary").click()
        series.locator("td").last.click()
        rows = [x.split("\t") for x in page.locator("aside tbody tr").all_inner_texts()]
    expected = traced[["role", "unit", "stratum", "file_name", "lines"]].to_numpy().tolist()
    assert [row[:5] for row in rows] == expected and len(rows) > 6


def test_the_front_page_agrees_with_the_commands(browser, site, warehouse):
    last, other = (
        otolith.reference_points(run, store=False, db=warehouse).zones.iloc[-1] for run in (2, 3)
    )
    ssb = otolith.read_run(2, db=warehouse).by_year("ssb", "fall")
    warnings = len(otolith.findings("herring-4r", db=warehouse))
    with opened(browser, site) as page:
        said = page.locator("tbody", has_text="herring-4r-fall").inner_text()
    # Run 3 is the latest, and run 2 is the one that was taken to advice.
    assert f"fall {last.zone}" in said and f"SSB {ssb[2019]:,.0f} t in 2019" in said
    assert last.zone != other.zone and f"Other models say: {other.zone}." in said
    assert f"{ssb[2019] / ssb[2014] - 1:+.0%} since 2014" in said
    assert f"Warnings: {warnings}" in said and "up to date" in said


@pytest.mark.parametrize("viewport", [{"width": 1366, "height": 650}, PHONE])
def test_every_page_is_sound(browser, site, french_site, viewport):
    files = [*site.parent.glob("*.html"), *french_site.parent.glob("*.html")]
    assert len(files) == 2 * (1 + 3 + 3 + 2 + 1)
    for file in files:
        with opened(browser, file, viewport) as page:
            assert page.locator("img").count() == 0
            links = page.eval_on_selector_all("a:not([download])", "x => x.map(a => a.href)")
            for section in page.locator("nav a:not(.away)").all():
                section.click()
                assert page.locator("section:visible").count() == 1
                assert page.evaluate("document.documentElement.scrollWidth") <= viewport["width"]
            assert page.evaluate("document.documentElement.scrollWidth") <= viewport["width"]
        for link in set(links):
            name, _, place = link.removeprefix(file.parent.as_uri() + "/").partition("#")
            text = file.with_name(name).read_text("utf-8")
            assert not place or f'id="{place}"' in text, (file.name, link)


def test_french_pages_have_no_english(browser, french_site):
    script = """() => {
      const data = [...document.querySelectorAll("figure script")].map((x) => JSON.parse(x.text));
      const traced = JSON.parse(document.getElementById("sources")?.text ?? '{"words": {}}');
      for (const each of document.querySelectorAll("script, style")) each.remove();
      const walker = document.createTreeWalker(document, NodeFilter.SHOW_TEXT), texts = [];
      while (walker.nextNode()) texts.push(walker.currentNode.data);
      const pointed = data.flatMap((x) => [...x.headings, ...x.values.flat()]);
      return [...new Set([...texts, ...pointed, ...Object.values(traced.words).flat()])];
    }"""
    for file in french_site.parent.glob("*.html"):
        with opened(browser, file) as page:
            texts = [re.sub(r"`.*?`|\{\w+}", "", text) for text in page.evaluate(script)]
        # A lone name with no space is a file's, a setting's or a user's.
        assert [
            x for x in texts if ENGLISH.search(x) and not re.fullmatch(r"\S*[._]\S*|years", x)
        ] == []


def test_a_finding_has_its_code_and_values_beside_its_french(browser, french_site):
    with opened(browser, french_site.with_name("stock-herring-4r.html")) as page:
        rows = table(page, "Constats")
    row = rows.set_index("Année").loc[1970]
    assert "2327,36" in row.Constat and row.Code.startswith("sum_of_products")
    assert "2327.36" in json.loads(row.Valeurs)[0]["values"].values()


def test_odd_names_stay_text(browser, site):
    with opened(browser, site) as page:
        page.get_by_role("link", name=ODD, exact=True).click()
        assert page.locator("h1").inner_text() == page.title() == ODD
        page.goto(site.with_name("compare-herring-4r.html").as_uri())
        page.get_by_label("1: herring").check()
        chart = figure(page, "Spawning")
        chart.get_by_text("1: herring-4r-fall-vpa").wait_for()
        assert any(
            x.startswith(f"3: {ODD[:30]}") for x in chart.locator("text").all_text_contents()
        )
        assert page.locator("img").count() == 0


def test_the_opening_and_four_charts_fit_one_screen(browser, site, french_site):
    for front in (site, french_site):
        with opened(browser, front.with_name("run-2.html")) as page:
            shown = page.locator("#summary .lead, #summary .chart").all()
            boxes = [each.bounding_box() for each in shown]
            assert len(boxes) == 5 and max(x["y"] + x["height"] for x in boxes) <= 650


def test_pointing_and_the_arrow_keys_give_a_chart_s_values(browser, site, warehouse):
    ssb = otolith.read_run(2, db=warehouse).by_year("ssb", "fall")
    with opened(browser, site.with_name("run-2.html")) as page:
        drawing, pointed = figure(page, "Spawning").locator(".drawing"), page.locator("#pointed")
        box = drawing.locator("[data-row]").nth(30).bounding_box()
        page.mouse.move(box["x"] + box["width"] / 2 + 1, box["y"] + box["height"] / 2)
        year = ssb.index[30]
        assert pointed.inner_text().startswith(f"Year: {year}\nSSB (t): {ssb[year]:,.0f}\n")
        drawing.focus()
        page.keyboard.press("End")
        page.keyboard.press("ArrowLeft")
        assert pointed.inner_text().startswith(f"Year: 2018\nSSB (t): {ssb[2018]:,.0f}\n")
        page.goto(site.with_name("release-2.html").as_uri())
        figure(page, "Catch at age").locator(".drawing").first.focus()
        page.keyboard.press("Home")
        page.keyboard.press("Enter")
        assert "fall, 1965, age 2" in page.locator("aside h3").inner_text()


def test_runs_are_chosen_and_overlaid_from_a_file_server(browser, site, warehouse):
    class Quiet(SimpleHTTPRequestHandler):
        def log_message(self, *_):
            pass

    ssb = otolith.read_run(1, db=warehouse).by_year("ssb", "fall")[2019]
    with ThreadingHTTPServer(("127.0.0.1", 0), partial(Quiet, directory=site.parent)) as server:
        threading.Thread(target=server.serve_forever, daemon=True).start()
        page, faults = browser.new_page(), []
        for name in ("console", "pageerror"):
            page.on(name, faults.append)
        page.goto(f"http://127.0.0.1:{server.server_port}/compare-herring-4r.html")
        chart = figure(page, "Spawning")
        assert chart.locator(".mark-line path").count() == 2
        page.get_by_label("1: herring").check()
        page.get_by_label("2: herring").uncheck()
        page.get_by_label("3: ").uncheck()
        page.get_by_label("Show the intervals").uncheck()
        chart.locator(".mark-area").first.wait_for(state="detached")
        assert chart.locator(".mark-line path").count() == 1
        chart.locator(".drawing").focus()
        page.keyboard.press("End")
        said = page.locator("#pointed").inner_text()
        assert said.startswith(f"Run: 1: herring-4r-fall-vpa\nYear: 2019\nSSB (t): {ssb:,.0f}\n")
        server.shutdown()
    assert faults == []


def test_charts_show_with_scripts_off_and_all_sections_print(browser, site):
    with opened(browser, site.with_name("run-2.html"), java_script_enabled=False) as page:
        assert page.locator("svg:visible").count() == 4
        page.get_by_role("link", name="Diagnostics").click()
        assert page.get_by_text("The scan of M at ages 4-10").is_visible()
        page.emulate_media(media="print")
        assert page.locator("svg:visible").count() == page.locator("svg").count() > 15
        assert not page.locator("nav").is_visible()
        page.emulate_media(media="screen")
        page.goto(site.with_name("compare-herring-4r.html").as_uri())
        assert page.locator("svg:visible").count() == 4


def everything_in(folder):
    texts = [file.read_text("utf-8") for file in folder.iterdir() if file.name != "vega.js"]
    files = [x for text in texts for x in re.findall(r"csv;base64,([^\"]*)", text)]
    drawn = re.compile(r"<path [^>]*>|<g [^>]*>|<line [^>]*>")  # a place on the screen is no datum
    return drawn.sub("", "".join(texts)) + "".join(base64.b64decode(x).decode() for x in files)


def test_no_slip_or_confidential_cell_is_in_the_site(site, french_site, warehouse, tmp_path):
    private = otolith.report(stock=ODD, output=tmp_path / "own.html", db=warehouse)
    assert any(
        x in everything_in(private.parent) for x in SECRETS
    )  # so a finding does quote the slip
    for front in (site, french_site):
        assert [x for x in SECRETS if x in everything_in(front.parent)] == []
    page = site.with_name(stock_address(ODD)).read_text("utf-8")
    assert '["100–300","48.417 °N; -59.417 °E"]' in page and "Withheld" in page
    assert '["2001-5","1,000","49.667 °N; -58.750 °E"]' in page  # 50 kg from 0.05 km²


def test_a_copy_without_raw_rows_gives_a_site_too(warehouse, tmp_path):
    copy = otolith.publish(tmp_path / "copy.duckdb", without_raw=True, db=warehouse)
    front = otolith.report(site=tmp_path / "site", db=copy)
    assert "Run 2: herring-4r-fall-vpa" in front.read_text("utf-8")
    assert [x for x in SECRETS if x in everything_in(front.parent)] == []


def refreshed(db, folder):
    """The pages that a refresh writes. Each other page must be as a new site would have it."""
    before = {file.name: file.stat().st_mtime_ns for file in folder.iterdir()}
    write_site(folder, workers=1, db=db)
    now = {file.name: file.stat().st_mtime_ns for file in folder.glob("*.html")}
    return {name.removesuffix(".html") for name in now if now[name] != before.get(name)} - {"index"}


def test_a_refresh_draws_only_what_changed_and_misses_nothing(copies, tmp_path):
    db, folder = copies
    stock, overlay = "stock-herring-4r", "compare-herring-4r"
    assert refreshed(db, folder) == set()
    new = otolith.fit(HERRING / "spring-vpa.toml", db=db).run_id
    assert refreshed(db, folder) == {f"run-{new}", stock, overlay}
    otolith.reference_points(new, limit_t=10_000, upper_t=15_000, draws=200, db=db)
    assert refreshed(db, folder) == {f"run-{new}"}
    spring = (folder / "index.html").read_text("utf-8").split("<div>spring ")[1]
    assert "critical" in spring[:60] and "others that were tried" in spring
    assert "in the healthy zone" in (folder / f"run-{new}.html").read_text("utf-8")
    otolith.waive(otolith.findings("herring-4r", db=db).finding_id[0], reason="As printed.", db=db)
    (folder / "release-3.html").unlink()
    assert refreshed(db, folder) == {stock, "release-3"}
    add_stock(db, "newcomer")
    assert "stock-newcomer" in refreshed(db, folder)
    otolith.withdraw(2, reason="The index was halved.", db=db)
    assert {"run-1", "run-2", "release-1", "release-2"} <= refreshed(db, folder)
    assert "The index was halved." in (folder / "run-2.html").read_text("utf-8")
    assert "Run 1: herring" in (folder / "index.html").read_text("utf-8")
    anew = write_site(tmp_path / "anew", db=db).front.parent
    for file in set(anew.glob("*.html")) - {anew / "index.html"}:
        assert file.read_text("utf-8") == (folder / file.name).read_text("utf-8"), file.name


def test_landings_that_wait_for_a_release_are_not_shown(copies):
    db, folder = copies
    late = "date,area,gear,landings_t\n2002-07-01,A,net,4.3219\n"
    load_text(db, "landings", late, name="late.csv", stock=ODD)
    otolith.build(db=db)
    assert refreshed(db, folder) == {stock_address(ODD).removesuffix(".html")}
    assert "late.csv" in (text := everything_in(folder)) and "4.3219" not in text


def test_a_page_that_fails_stops_no_other_and_is_tried_again(copies, monkeypatch):
    db, folder = copies
    otolith.retro(2, 1, workers=1, db=db)
    (folder / "release-3.html").unlink()
    with monkeypatch.context() as patch:
        patch.setattr(pages, "add_runs", lambda *_: 1 / 0)
        with pytest.raises(otolith.OtolithError, match=r"Could not draw run-2.html \(Unexpected"):
            otolith.report(site=folder, db=db)
    assert (folder / "release-3.html").exists()
    assert "could not be drawn" in (folder / "run-2.html").read_text("utf-8")
    assert "Its page could not be drawn" in (folder / "index.html").read_text("utf-8")
    assert refreshed(db, folder) == {"run-2"}


def test_only_the_site_s_own_files_are_replaced_or_removed(copies, db, tmp_path):
    _, folder = copies
    write(folder / "notes.html", "mine")
    outside = write(tmp_path / "run-9.html", "mine")
    listed = json.loads((folder / MANIFEST).read_text()) | {"../run-9.html": {}, "notes.html": {}}
    write(folder / MANIFEST, json.dumps(listed))
    assert write_site(folder, db=db).removed == 9
    assert {x.name for x in folder.glob("*.html")} == {
        "index.html",
        "notes.html",
        "stock-test.html",
    }
    assert outside.exists()
    (folder / MANIFEST).unlink()
    with pytest.raises(otolith.OtolithError, match="is not an Otolith site"):
        otolith.report(site=folder, db=db)
    with pytest.raises(otolith.OtolithError, match="is a file"):
        otolith.report(site=outside, db=db)


def test_the_nightly_run_refreshes_both_languages(herring):
    file = write(herring.parent / "nightly.toml", 'site = "web/en"\nsite_in_french = "web/fr"')
    steps = pd.concat(otolith.nightly(file, db=herring).steps for _ in range(2))
    assert list(steps.outcome[steps.step == "site"]) == ["written"] * 2 + ["unchanged"] * 2
    assert "Tous les stocks" in (herring.parent / "web/fr/index.html").read_text("utf-8")
