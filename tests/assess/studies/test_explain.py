"""`explain` with known revisions, and the sources that it and `influence` name."""

from dataclasses import replace

import numpy as np
import pytest

import otolith
from tests.assess.simulated.cod import fitted
from tests.assess.stored import stored_run
from tests.assess.studies.stocks import scaled, vpa_release, without
from tests.helpers import cli, load_text
from warehouse.resources import EXAMPLES

pytestmark = pytest.mark.long

FILES = EXAMPLES / "herring-4r"


def effects(study, year):
    rows = study.explanations.query(f"quantity == 'ssb' and year == {year}")
    return dict(zip(rows.change, rows.effect, strict=True))


def ssb(result, year, component="all"):
    return result.by_year("ssb", component)[year]


def test_each_change_has_the_effect_of_a_plain_refit(new_warehouse):
    db, whole = new_warehouse(), vpa_release()
    stages = [without(whole, lambda table: table.year > 2017)]
    for release in (stages[0], whole):
        revised = scaled(release, 1.3, "quantity == 'catch' and year == 2015")
        stages += [revised, scaled(revised, 0.6, "survey == 'net' and year == 2017")]
    del stages[3]
    old = stored_run(db, stages[0], "vpa")
    new = stored_run(db, stages[-1], "vpa", "natural_mortality = 0.3\nsurveys.net.weight = 2")

    study = otolith.explain(old.run_id, new.run_id, db=db)

    plain = [fitted(each, "", "vpa") for each in stages]
    plain += [fitted(stages[-1], "natural_mortality = 0.3", "vpa"), new]
    found = effects(study, 2017)
    assert list(found) == [
        "catch",
        "the survey net",
        "the added years",
        "the setting natural_mortality",
        "the settings of the survey net",
    ]
    assert list(found.values()) == pytest.approx(
        np.diff([ssb(each, 2017) for each in plain]), rel=1e-5
    )
    totals = study.explanations.groupby(["quantity", "year"]).effect.sum()
    for quantity in ("ssb", "fbar", "recruitment"):
        difference = (new.by_year(quantity, "all") - old.by_year(quantity, "all")).dropna()
        np.testing.assert_allclose(totals[quantity], difference, rtol=1e-9, atol=1e-12)
    assert otolith.reproduce(study.explanations.refit_run_id.iloc[0], db=db).reproduced.all()


def test_a_survey_that_comes_or_goes_and_a_changed_stock_file(new_warehouse):
    db, both = new_warehouse(), vpa_release()
    one = without(both, lambda table: table.survey == "net")
    one = replace(one, stock=one.stock.model_copy(update={"natural_mortality": 0.25}))
    first, second = (
        stored_run(db, one, "vpa"),
        stored_run(db, both, "vpa", "surveys.net.weight = 3"),
    )
    for old, new in ((first, second), (second, first)):
        found = effects(otolith.explain(old.run_id, new.run_id, db=db), 2019)
        assert list(found) == ["the stock file", "the survey net"]
        assert sum(found.values()) == pytest.approx(ssb(new, 2019) - ssb(old, 2019))


def test_a_step_that_cannot_be_fitted_is_shown_and_falls_to_the_next(new_warehouse):
    db, both = new_warehouse(), vpa_release()
    old = stored_run(db, without(both, lambda table: table.survey == "trawl"), "vpa")
    new = stored_run(db, without(both, lambda table: table.survey == "net"), "vpa")
    study = otolith.explain(old.run_id, new.run_id, db=db)
    found = effects(study, 2019)
    assert study.failed_refits == 1 and np.isnan(found["the survey net"])
    assert found["the survey trawl, with the survey net"] == pytest.approx(
        ssb(new, 2019) - ssb(old, 2019)
    )


def test_runs_that_do_not_differ(new_warehouse):
    db = new_warehouse()
    runs = [stored_run(db, vpa_release(), "vpa").run_id for _ in range(2)]
    assert effects(otolith.explain(*runs, db=db), 2019) == {"nothing that the model reads": 0}


def test_two_revised_files_are_each_named_and_influence_foresaw_them(herring):
    old = otolith.fit(FILES / "fall-vpa.toml", db=herring)
    revisions = {
        "catch": ("fall_catch_at_age.csv", ",17088", ",17500", {}),
        "index": ("fall_acoustic_at_age.csv", ",93318,", ",90000,", {"survey": "acoustic"}),
    }
    for quantity, (name, before, after, more) in revisions.items():
        text = (FILES / name).read_text().replace(before, after)
        constants = {"quantity": quantity, "component": "fall", **more}
        load_text(herring, "at-age", text, name=f"new_{quantity}.csv", set=constants, replace=True)
    otolith.build(db=herring)
    otolith.vet("herring-4r", db=herring)
    new = otolith.fit(FILES / "fall-vpa.toml", db=herring)

    table = otolith.explanation_table(otolith.explain(old.run_id, new.run_id, db=herring))
    assert list(table.change) == [
        "run 1",
        "+ catch of fall",
        "+ the survey acoustic of fall",
        "run 2",
    ]
    assert list(table.loads[1:3]) == ["12 new_catch.csv", "13 new_index.csv"]
    assert table.ssb_t.iloc[[0, -1]].tolist() == pytest.approx(
        [ssb(run, 2019, "fall") for run in (old, new)]
    )

    slopes = otolith.influence(old.run_id, db=herring).influences.set_index("value")
    for (name, *values, _), effect in zip(revisions.values(), table.ssb_t[1:3], strict=True):
        before, after = (float(each.strip(",")) for each in values)
        row = slopes.loc[before]
        assert effect / table.ssb_t[0] == pytest.approx(
            row.elasticity * np.log(after / before), rel=0.03
        )
        assert row.file_name == name
        assert values[0] in (FILES / name).read_text().splitlines()[row.source_line - 1]
    assert "In another order" in cli("explain", 1, 2, "--db", herring).stdout

    spring = otolith.fit(FILES / "spring-vpa.toml", db=herring)
    with pytest.raises(otolith.OtolithError, match="in common"):
        otolith.explain(old.run_id, spring.run_id, db=herring)


def test_a_change_of_model_is_a_step_of_its_own(new_warehouse):
    db = new_warehouse()
    old, new = (stored_run(db, vpa_release(), model) for model in ("vpa", "state-space"))
    study = otolith.explain(old.run_id, new.run_id, db=db)
    change = pytest.approx(ssb(new, 2019) - ssb(old, 2019))
    assert effects(study, 2019) == {"the model, from vpa to state-space": change}
