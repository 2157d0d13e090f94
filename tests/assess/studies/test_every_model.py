"""Diagnostics and influence on each population model, against fits made the plain way."""

from types import SimpleNamespace

import numpy as np
import pandas as pd
import pytest

import otolith
from assess.advice.population_draws import PopulationDraws
from assess.inference import compile_cache
from tests.assess.report.pages import captions
from tests.assess.simulated.cod import fitted
from tests.assess.stored import stored_run
from tests.assess.studies.stocks import STOCKS, scaled, without
from tests.helpers import rows, value

pytestmark = pytest.mark.long

OBSERVED = ["catch", "catch_proportion", "index", "index_proportion", "landings"]


@pytest.fixture(scope="module", params=["vpa", "state-space", "qvpa", "sca"])
def case(request, new_warehouse):
    make, model, text = STOCKS[request.param]
    db, release = new_warehouse(), make()
    run = stored_run(db, release, model, text)
    otolith.diagnose(run.run_id, "residuals", db=db)
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(compile_cache, "_compile", lambda _: pytest.fail("a refit compiled"))
        study = otolith.diagnose(run.run_id, peels=2, jitters=2, replicates=20, workers=1, db=db)
    return SimpleNamespace(**locals(), whole=run.series.component[0])


def test_every_refit_is_stored_under_its_run(case):
    # A simulated stock of 16 years may say nothing of some parameter.
    failed = rows(case.db, "select kind, status from estimates.refits where not converged")
    assert all(kind == "self-test" and "not determined" in status for kind, status in failed)
    assert case.study.failed_refits == case.study.figures["failed_replicates"] == len(failed)
    kinds = dict(
        rows(
            case.db,
            "select kind, count(*) from estimates.refits where parent_run_id = 1 group by 1",
        )
    )
    assert (kinds["peel"], kinds["jitter"], kinds["self-test"]) == (2, 2, 20)
    assert sum(kinds.values()) == case.study.refits
    assert rows(case.db, "select distinct run_id from estimates.latest_series") == [(1,)]
    assert case.study.checks.check_name.nunique() == 7
    assert set(case.study.checks.verdict[case.study.checks.check_name == "jitter"]) == {"pass"}


def test_a_peel_is_the_fit_to_data_that_end_earlier(case):
    ends = case.run.residuals.groupby(case.run.residuals.survey.fillna("")).year.max().to_dict()
    ends.setdefault("", case.run.series.year.max())

    def is_peeled(table):
        is_observed = table.quantity.isin(OBSERVED) | table.quantity.str.startswith("landings")
        return is_observed & (table.year > table.survey.fillna("").map(ends) - 2)

    plain = fitted(without(case.release, is_peeled), case.text, case.model)
    peel = otolith.read_run(
        case.study.retrospectives.query("peel == 2").refit_run_id.iloc[0], db=case.db
    )
    assert peel.objective == pytest.approx(plain.objective, abs=1e-5)
    for quantity in ("ssb", "fbar", "recruitment"):
        ours, theirs = (each.by_year(quantity, case.whole) for each in (peel, plain))
        assert list(ours.index) == list(theirs.index)
        np.testing.assert_allclose(ours, theirs, rtol=1e-4)


def test_mohn_s_rho_is_the_mean_over_the_stored_peels(case):
    by_hand = value(
        case.db,
        """with ssb as (from estimates.series where quantity = 'ssb'),
           last as (
               from ssb semi join (from estimates.refits where kind = 'peel') using (run_id)
               qualify year = max(year) over (partition by run_id)
           )
           select avg(last.estimate / ssb.estimate - 1) from last join ssb using (year)
           where ssb.run_id = 1""",
    )
    assert otolith.read_run(1, db=case.db).figure("mohn_rho_ssb") == pytest.approx(by_hand)


def test_a_hindcast_predicts_the_first_hidden_year_and_beats_the_naive_one(case):
    table = case.study.hindcasts
    ends = case.run.residuals.groupby("survey").year.max()
    assert (table.year == table.survey.map(ends) - table.peel + 1).all()
    errors = [
        np.abs(np.log(table.observed / table[name])).mean() for name in ("predicted", "naive")
    ]
    assert case.study.figures["mase"] == pytest.approx(errors[0] / errors[1])
    assert errors[0] < 0.5
    last = case.run.residuals.query("quantity == 'index'").assign(year=lambda t: t.year + 1)
    both = table.merge(last.astype({"age": "Int64"}), on=["survey", "year", "age"])
    assert len(both) > len(table) / 2 and (both.naive == both.observed_y).all()


def test_a_profile_s_sources_add_up_and_it_rises_as_the_standard_error_says(case):
    table = case.study.profiles
    by_kind = table.groupby(["refit_run_id", table.quantity == "total"]).change.sum().unstack()
    np.testing.assert_allclose(by_kind[False], by_kind[True], atol=1e-8)
    own = table.query("quantity == 'total' and parameter != 'natural_mortality'").sort_values(
        "value"
    )
    assert own.change.iloc[2:4].mean() == pytest.approx(0.5, abs=0.12)
    assert case.run.costs.cost.sum() == pytest.approx(case.run.objective)


def test_the_self_test_recovers_its_truth(case):
    assert abs(case.study.self_tests.query("quantity == 'ssb'").bias.median()) < 0.1
    assert case.study.figures["self_test_coverage_ssb"] > 0.75
    runs = otolith.runs(db=case.db)
    assert runs.objective[runs.settings.str.contains("self-test")].nunique() == 20


def test_the_run_and_each_kind_of_refit_reproduce(case):
    for (run_id,) in [
        (1,),
        *rows(case.db, "select max(run_id) from estimates.refits group by kind"),
    ]:
        assert otolith.reproduce(run_id, db=case.db).reproduced.all()


def test_influence_agrees_with_refits(case):
    table = otolith.influence(1, db=case.db).influences
    before = case.run.by_year("ssb", case.whole).iloc[-1]
    for row in table.groupby("quantity").head(1).itertuples():
        quantities = (
            ["landings_lower", "landings_upper"] if "bounds" in row.quantity else [row.quantity]
        )
        age = -1 if pd.isna(row.age) else row.age
        where = f"quantity in {quantities} and year == {row.year} and age == {age}"
        where += "" if pd.isna(row.survey) else f" and survey == '{row.survey}'"
        after = fitted(scaled(case.release, 1.001, where), case.text, case.model)
        change = np.log(after.by_year("ssb", case.whole).iloc[-1] / before) / np.log(1.001)
        assert row.elasticity == pytest.approx(change, rel=0.01, abs=1e-4), where
    if case.model != "state-space":  # whose stand-in for a zero catch does not scale
        assert table.elasticity[table.survey.isna()].sum() == pytest.approx(1, abs=1e-4)


def test_the_report_has_every_part(case):
    drawn = " ".join(captions(case.db, 1))
    for words in ("Status", "Verdict", "Decision table", "Retrospective", "Self-test", "profile"):
        assert words in drawn
    assert "Catchability" in drawn and "Selectivity of the fishery" in drawn
    assert ("One-step-ahead" in drawn) == (case.model == "state-space")


def test_a_forecast_s_draws_are_as_wide_as_the_run_s_intervals(case):
    drawn = np.log(PopulationDraws.read(1, 4000, 1, case.db).values["ssb"][1:, :, 0]).std(axis=0)
    np.testing.assert_allclose(drawn, case.run.series.query("quantity == 'ssb'").log_se, rtol=0.05)
    table = otolith.decision_table(otolith.forecast(1, draws=300, db=case.db))
    assert table.target_catch_t.iloc[0] == 0
    assert table.ssb_t.is_monotonic_decreasing and table.p_growth.is_monotonic_decreasing
    assert table.p_below_limit.is_monotonic_increasing
    assert (table.ssb_lower < table.ssb_t).all() and (table.ssb_t < table.ssb_upper).all()
