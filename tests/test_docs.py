"""The examples in the README and the docs work as written."""

import re

import pytest

import otolith
from tests.helpers import load_text, value, write
from tests.manual import blocks, in_a_checkout
from warehouse.resources import PROJECT_ROOT


@pytest.mark.long
def test_the_readme_s_steps(tmp_path):
    script = blocks("README.md", "sh")[-1].replace(". .venv/bin/activate\n", "")
    assert re.search(r"2019 +61926", in_a_checkout(script, tmp_path))


@pytest.mark.long
def test_the_tutorial(tmp_path):
    printed = in_a_checkout("".join(blocks("docs/tutorial.md", "sh")), tmp_path)
    assert re.search(r"error +false +whiting.xlsx\[Maturity\] +25 +maturity is 64", printed)
    assert re.search(r"the survey autumn +-\d+ .* survey-2023.csv", printed)
    db = tmp_path / "my-stock" / "warehouse.duckdb"
    last = otolith.read_run(1, db=db).series.query("quantity == 'ssb'").iloc[-1]
    assert last.lower < 63_272 < last.upper  # the simulated truth
    cells = otolith.trace(1, db=db).cells.set_index(["quantity", "year", "age"])
    assert list(cells.loc[("catch", 1998, 1), ["sheet", "source_line"]]) == ["Catch", 4]
    assert set(otolith.diff(1, 2, db=db).old_source.dropna()) == {"whiting.xlsx[Survey]:25"}


@pytest.mark.long
def test_the_python_example(tmp_path, monkeypatch, capsys):
    monkeypatch.chdir(tmp_path)
    exec(blocks("docs/reference/python.md", "python")[0], {})
    assert "transects.csv" in capsys.readouterr().out


@pytest.mark.long
def test_the_stock_model_and_layout_examples(herring):
    model = write(herring.parent / "model.toml", blocks("docs/methods/vpa.md", "toml")[0])
    assert otolith.fit(model, db=herring).residuals.age.min() == 4
    model.rename(herring.parent / "fall-vpa.toml")
    variation = otolith.fit(
        write(model, blocks("docs/reference/model-files.md", "toml")[0]), db=herring
    )
    assert variation.settings["heincke_ages"] == [6, 9]
    state_space = otolith.fit(
        write(model, blocks("docs/methods/state-space.md", "toml")[0]), db=herring
    )
    options = otolith.fit(
        write(model, blocks("docs/methods/state-space-options.md", "toml")[0]), db=herring
    )
    assert {"log_extra_sd_catch", "atanh_rho_catch"} <= set(options.parameters.name)
    sca = otolith.fit(write(model, blocks("docs/methods/sca.md", "toml")[0]), db=herring)
    assert "log_m" in set(sca.parameters.name)
    assert "year_effect" in set(state_space.parameters.name)
    load_text(herring, "stock", blocks("docs/reference/stock-files.md", "toml")[0], replace=True)
    layout = write(herring.parent / "layout.toml", blocks("docs/guides/loading.md", "toml")[0])
    slips = "date_deb,opano,engin,cod_esp,pds_vif\n2020-05-01,4Ra,41,200,5\n"
    load_text(herring, "landings", slips, layout=layout)
    assert value(herring, "select gear from raw.landings where year = 2020") == "gillnet"


def test_links_lead_to_pages_and_headings():
    pages = [PROJECT_ROOT / "README.md", *(PROJECT_ROOT / "docs").rglob("*.md")]
    links = [
        (page.parent / name if name else page, anchor)
        for page in pages
        for name, anchor in re.findall(r"\]\(([\w/.-]*)#?([\w-]*)\)", page.read_text("utf-8"))
    ]
    assert len(links) > 10
    for target, anchor in links:
        assert target.exists()
        if anchor:
            headings = re.findall(r"^#+ (.*)", target.read_text("utf-8"), re.MULTILINE)
            bare = [re.sub(r"[^\w -]", "", each.lower()) for each in headings]  # as GitHub has them
            assert anchor in [each.replace(" ", "-") for each in bare], anchor
