"""Which stocks wait for a file that the nightly run did not load."""

import os
from pathlib import Path

import pytest

from otolith.unattended.copies import original_name
from otolith.unattended.holding import waiting_stocks
from otolith.unattended.inbox import deliveries
from otolith.unattended.recipe import NightlyConfig
from otolith.unattended.steps import Step, StepLog
from tests.helpers import write
from warehouse.settings.stock import Stock

STOCKS = {
    name: Stock(stock=name, ages=(1, 4), species=["10"] if name.startswith("cod") else [])
    for name in ("cod", "cod-4x", "herring-4r", "herring-4s", "plaice")
}
ALL, SHARING = " ".join(STOCKS), "cod cod-4x"
RULES = """inbox = "inbox"
skip = ["*/old_*"]
load = [
    { files = "*/stock.toml", kind = "stock" },
    { files = "{stock}/{component}_weight_at_age.csv", kind = "at-age" },
    { files = "landings/{stock}.csv", kind = "landings" },
    { files = "north/catch.csv", kind = "at-age", stock = "plaice" },
    { files = "tags_????.csv", kind = "landings", stock = "herring-4s" },
    { files = "NS-IBTS_*.csv", kind = "survey" },
    { files = "surveys/*.zip", kind = "survey" },
    { files = "ctd/*.cnv", kind = "ctd" },
]"""
FILES = """herring-4r/fall_weight_at_age.csv herring-4s/fall_weight_at_age.csv landings/cod.csv
    landings/plaice.csv north/catch.csv north/stock.toml tags_2019.csv NS-IBTS_2005.csv
    surveys/rv.zip ctd/a.cnv"""


def held(folder, *names, failing=False):
    """The stocks that wait, with these files beside the sound ones."""
    for name in (*FILES.split(), *names):
        (folder / "inbox" / name).parent.mkdir(parents=True, exist_ok=True)
        (folder / "inbox" / name).touch()
    recipe, journal = NightlyConfig(write(folder / "nightly.toml", RULES)), StepLog()
    found = deliveries(recipe, recipe.inbox, set(), journal)
    assert {each.name for each in found}.issuperset(names) == failing or not names
    for each in found:
        journal.add(
            Step("load", each.stock, each.name), "failed" if each.name in names else "loaded"
        )
    return " ".join(waiting_stocks(journal, recipe.rules, found, STOCKS))


@pytest.mark.parametrize(
    ("name", "stocks"),
    [
        ("herring-4r/fall_weight_at_age (1).csv", "herring-4r"),
        ("herring-4r/2024/erratum.pdf", "herring-4r"),
        ("Herring 4R weights.xlsx", "herring-4r"),
        ("hering-4r/weights.csv", "herring-4r herring-4s"),
        ("cod-4x/weights.csv", "cod-4x"),
        ("herring-4r/cod_predation.csv", "cod herring-4r"),
        ("landings/herring-4s.xlsx", "herring-4s"),
        ("landings/all.xlsx", ALL),
        ("north/weights.csv", "plaice"),
        ("north/cod_index.csv", "cod plaice"),
        ("tags_2020 (1).csv", "herring-4s"),
        ("tag 2020.xlsx", "herring-4s"),
        ("NS_IBTS_2006.csv", SHARING),
        ("herring-4r/NS-IBTS_2006.csv", "cod cod-4x herring-4r"),
        ("surveys/summer.7z", SHARING),
        ("ctd/b.hex", ""),
        ("ctd/fall_weight_at_age.xlsx", ALL),
        ("fall_weight_at_age.csv", ALL),
        ("code.csv", ALL),
        ("README.txt", ""),
        ("herring-4r/old_weights.csv", ""),
    ],
)
def test_an_unmatched_file_holds_the_stocks_that_it_may_belong_to(tmp_path, name, stocks):
    assert held(tmp_path, name) == stocks


@pytest.mark.parametrize(
    ("names", "stocks"),
    [
        pytest.param(
            ["HERRING-4R/spring_weight_at_age.csv"],
            "herring-4r",
            marks=pytest.mark.unix("folders whose names differ only in case"),
        ),
        (["herring-4r (1)/fall_weight_at_age.csv"], "herring-4r"),
        (["herring-4r-2024/stock.toml"], "herring-4r"),
        (["2024/fall_weight_at_age.csv"], ALL),
        (["north/stock.toml"], "plaice"),
        (["herring-4t/stock.toml", "herring-4t/fall_weight_at_age.csv"], ""),
        (["surveys/rv.zip"], SHARING),
        (["ctd/a.cnv"], ""),
    ],
)
def test_a_failed_file_of_no_loaded_stock_does_too(tmp_path, names, stocks):
    assert held(tmp_path, *names, failing=True) == stocks


@pytest.mark.parametrize(
    ("folder", "stocks"),
    [
        ("herring-4r", "herring-4r"),
        ("north", "plaice"),
        ("surveys", SHARING),
        ("ctd", ""),
        ("landings", ALL),
        (".", ALL),
    ],
)
def test_so_does_a_folder_that_cannot_be_read(tmp_path, monkeypatch, folder, stocks):
    def forbidding(path):
        if Path(path) == tmp_path / "inbox" / folder:
            raise PermissionError(13, "Permission denied", path)
        return scandir(path)

    scandir = os.scandir
    monkeypatch.setattr(os, "scandir", forbidding)
    assert held(tmp_path) == stocks


@pytest.mark.unix("links")
def test_so_does_a_link_that_leads_nowhere(tmp_path):
    (tmp_path / "inbox").mkdir()
    (tmp_path / "inbox" / "cod-4x").symlink_to(tmp_path / "unmounted")
    (tmp_path / "inbox" / "plaice").symlink_to("plaice")
    assert held(tmp_path) == "cod-4x plaice"


def test_the_marks_of_a_copy():
    copies = "a (1).csv|a(12).csv|a - Copy (2).csv|a copy 2.csv|a - Copie.csv|Copy of a.csv|a.csv.1"
    copies += "|a – kopi.csv|a - kopia.csv|a - Cópia.csv|a-DESKTOP-4F7K2QD.csv"
    copies += "|a.csv.bak|a (Ann's conflicted copy 2024-01-02).csv"
    assert {original_name(f"x (1)/{name}") for name in copies.split("|")} == {"x/a.csv"}
    others = ["a (2019).csv", "area 2.csv", "otoscopy.csv", "copy/a.csv", "a (4R).csv", "a.1"]
    assert list(map(original_name, others)) == others
