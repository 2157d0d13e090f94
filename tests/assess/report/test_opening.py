"""What a run's page and the front page say when advice is outdated, adjusted or of a part."""

import shutil
from dataclasses import replace

import pytest

import otolith
from assess.report.language import Language
from assess.report.opening import opening
from assess.report.run_contents import RunContents
from assess.report.site.standing import standings
from tests.assess.models.vpa.test_regions import regions
from tests.assess.stored import store_release, stored_run
from tests.assess.studies.stocks import vpa_release
from warehouse.settings.advice import Advice

pytestmark = pytest.mark.long


def adopting(**advice):
    release = vpa_release()
    stock = release.stock.model_copy(update={"advice": Advice.model_validate(advice)})
    return replace(release, stock=stock)


@pytest.fixture(scope="module")
def advised(new_warehouse):
    stored_run(db := new_warehouse(), adopting(limit_t=10.0, upper_t=20.0), "vpa")
    otolith.retro(1, 2, workers=1, db=db)
    otolith.reference_points(1, draws=200, db=db)
    otolith.forecast(1, catches=[1, 1e9], draws=200, db=db)
    return db


@pytest.fixture
def db(advised, tmp_path):
    return shutil.copy(advised, tmp_path)


def said(db):
    material = RunContents.read(1, db)
    return " ".join(opening(Language("en"), material)), standings(material, db)[0], material


def test_replaced_points_give_no_zone_when_the_new_ones_cannot_be_used(db):
    text, front, _ = said(db)
    assert "the adopted limit of 10 t" in text and front["zone"] == "healthy"
    assert "Options that most likely cannot be caught: 1." in text
    store_release(db, adopting(limit_t=1e8, upper_t=2e8, removal_f=0.2, fbar_ages=[2, 2]))
    text, front, material = said(db)
    assert "There is no zone or advice" in text and "zone" not in front
    assert material.study("forecasts") is None and "Fit it again" in material.warnings[-1]


def test_points_of_an_older_release_are_named_and_do_not_reach_the_front_page(db):
    store_release(db, adopting(limit_t=1e8, upper_t=2e8))
    otolith.reference_points(1, adopted_in=1, draws=200, db=db)
    text, front, _ = said(db)
    assert "healthy" in text and "(as adopted in release 1)" in text
    assert (front["zone"], front["is_tried"]) == ("critical", True)


def test_a_default_upper_point_is_named(db):
    store_release(db, adopting(limit_t=10.0))
    text, front, _ = said(db)
    assert "zone by a default upper point" in text and front["has_default_upper"]


def test_the_status_and_the_forecast_are_adjusted_for_rho_together(db):
    _, plain, _ = said(db)
    rho = otolith.read_study(1, db=db).checks.value[0]
    otolith.forecast(1, catches=[1], rho_adjust=True, draws=200, db=db)
    text, front, _ = said(db)
    assert "adjusted for Mohn's rho" in text and front["is_adjusted"]
    assert front["value"] == pytest.approx(plain["value"] / (1 + rho))
    otolith.reference_points(1, draws=200, db=db)
    text, _, material = said(db)
    assert "Mohn" not in text and not material.study("forecasts").options["rho_adjust"]


def test_a_total_of_some_components_does_not_pass_for_the_stock(new_warehouse):
    db, release = new_warehouse(), regions(0.2)[0]
    stock = release.stock.model_copy(update={"components": ["east", "west", "north"]})
    stored_run(db, replace(release, stock=stock), "vpa", 'components = ["east", "west"]')
    text, _, material = said(db)
    assert "the spawning biomass (east + west) was" in text
    assert [row["component"] for row in standings(material, db)] == ["east", "west"]
