"""The examples in the README and the docs work as written."""

import os
import re
import subprocess
import sys
from pathlib import Path

import otolith
from tests.helpers import load_text, value, write
from warehouse.resources import EXAMPLES, PROJECT_ROOT


def blocks(page, language):
    text = (PROJECT_ROOT / page).read_text(encoding="utf-8")
    return re.findall(rf"```{language}\n(.*?)```", text, re.DOTALL)


def test_the_readme_s_steps(tmp_path):
    (tmp_path / "examples").symlink_to(EXAMPLES)
    script = blocks("README.md", "sh")[-1].replace(". .venv/bin/activate\n", "")
    path = f"{Path(sys.executable).parent}{os.pathsep}{os.environ['PATH']}"
    printed = subprocess.check_output(
        ["sh", "-ec", script], cwd=tmp_path, env=os.environ | {"PATH": path}, text=True
    )
    assert re.search(r"2019 +61926", printed)


def test_the_python_example(tmp_path, monkeypatch, capsys):
    monkeypatch.chdir(tmp_path)
    exec(blocks("docs/python.md", "python")[0], {})
    assert "transects.csv" in capsys.readouterr().out


def test_the_stock_model_and_layout_examples(herring):
    model = write(herring.parent / "model.toml", blocks("docs/vpa.md", "toml")[0])
    assert otolith.fit(model, db=herring).residuals.age.min() == 4
    model.rename(herring.parent / "fall-vpa.toml")
    variation = otolith.fit(write(model, blocks("docs/model-files.md", "toml")[0]), db=herring)
    assert variation.settings["heincke_ages"] == [6, 9]
    state_space = otolith.fit(write(model, blocks("docs/state-space.md", "toml")[0]), db=herring)
    sca = otolith.fit(write(model, blocks("docs/sca.md", "toml")[0]), db=herring)
    assert "log_m" in set(sca.parameters.name)
    assert "year_effect" in set(state_space.parameters.name)
    load_text(herring, "stock", blocks("docs/stock-files.md", "toml")[0], replace=True)
    layout = write(herring.parent / "layout.toml", blocks("docs/loading.md", "toml")[0])
    slips = "date_deb,opano,engin,cod_esp,pds_vif\n2020-05-01,4Ra,41,200,5\n"
    load_text(herring, "landings", slips, layout=layout)
    assert value(herring, "select gear from raw.landings where year = 2020") == "gillnet"


def test_links_lead_to_pages_and_headings():
    pages = [PROJECT_ROOT / "README.md", *(PROJECT_ROOT / "docs").glob("*.md")]
    links = [
        (page.parent / name if name else page, anchor)
        for page in pages
        for name, anchor in re.findall(r"\]\(([\w/.-]*)#?([\w-]*)\)", page.read_text("utf-8"))
    ]
    assert len(links) > 10
    for target, anchor in links:
        headings = re.findall(r"^#+ (.*)", target.read_text("utf-8"), re.MULTILINE)
        assert not anchor or anchor in [h.lower().replace(" ", "-") for h in headings], anchor
