"""The state-space model on real stocks, from their files to stored runs."""

import numpy as np
import pandas as pd
import pytest
from scipy import stats

import otolith
from assess.model_file import ModelFile, read_settings
from assess.models.state_space import resolve
from assess.models.state_space.fitting import prepare
from tests.assess.report.pages import captions
from tests.helpers import cli, rows, write
from warehouse.resources import EXAMPLES

SAM = {"cod-north-sea": (279.765272, 14), "herring-north-sea": (536.987255, 16)}
SAM_RHO = {
    "cod-north-sea": [0.0552, 0.1123, -0.0071],
    "herring-north-sea": [-0.0812, -0.1087, -0.2260],
}


@pytest.fixture(scope="module")
def real(new_warehouse, reference_data):
    db = new_warehouse()
    for stock in SAM:
        otolith.load("lowestoft", reference_data / stock / "lowestoft", stock=stock, db=db)
    stock_files = [
        EXAMPLES / "cod-3ps" / "stock.toml",
        reference_data / "mackerel-eggs" / "stock.toml",
    ]
    otolith.load("stock", stock_files, db=db)
    for stock in ("cod-3ps", "mackerel"):
        for kind in ("at-age", "series"):
            otolith.load(kind, reference_data / stock / f"{kind}.csv", stock=stock, db=db)
    otolith.build(db=db)
    otolith.vet_all(db=db)
    return db


def figure(run, name):
    return run.diagnostics.set_index("name").value[name]


@pytest.mark.parametrize("stock", SAM)
def test_the_defaults_give_sam_s_answer(real, reference_data, stock):
    run_id = otolith.fit(reference_data / stock / "state-space.toml", db=real).run_id

    run = otolith.read_run(run_id, db=real)
    assert run.status == "converged"
    assert run.objective == pytest.approx(SAM[stock][0], abs=1e-6)
    assert figure(run, "parameters") == SAM[stock][1]
    sam = pd.read_csv(reference_data / stock / "reference_series.csv")
    both = sam.merge(run.series, on=["quantity", "year"], how="left", suffixes=("_sam", ""))
    np.testing.assert_allclose(both.estimate, both.estimate_sam, rtol=1e-6)
    np.testing.assert_allclose(both.log_se, both.log_se_sam, rtol=1e-3)
    assert otolith.reproduce(run_id, db=real).reproduced.all()


@pytest.mark.parametrize("stock", SAM)
def test_mohn_s_rho_and_one_step_residuals_are_sam_s(real, reference_data, stock):
    run_id = otolith.fit(reference_data / stock / "state-space.toml", db=real).run_id

    study = otolith.diagnose(run_id, ["retro", "residuals"], workers=1, db=real)

    rho = [study.figures[f"mohn_rho_{name}"] for name in ("ssb", "fbar", "recruitment")]
    run = otolith.read_run(run_id, db=real)
    # M is known, so Z differs between a peel and the run by just what F does.
    f, z = (study.retrospectives.query(f"quantity == '{name}'") for name in ("fbar", "zbar"))
    m = run.at_age.query("quantity == 'natural_mortality'")
    m = (
        m[m.age.between(*run.settings["fbar_ages"])]
        .groupby("year")
        .estimate.mean()[f.year]
        .to_numpy()
    )
    np.testing.assert_allclose(z.estimate, f.estimate + m)
    assert study.figures["mohn_rho_zbar"] == pytest.approx(
        ((f.estimate + m) / (f.full_estimate + m) - 1).mean()
    )
    assert rho == pytest.approx(SAM_RHO[stock], abs=1e-4)
    sam = pd.read_csv(reference_data / stock / "reference_osa_residuals.csv")
    ours = study.one_step_residuals.assign(source=lambda rows: rows.survey.fillna("catch"))
    both = sam[sam.year >= sam.year.min() + 3].merge(ours, on=["source", "year", "age"])
    assert len(both) > 500 and both.residual_y.isna().sum() <= 1
    assert both.residual_x.corr(both.residual_y) > 0.98


def test_the_command_prints_ssb_warns_of_zeros_and_traces_to_the_files(real, reference_data):
    done = cli("fit", reference_data / "herring-north-sea" / "state-space.toml", "--db", real)
    assert "Left out 10 zeros of the catch." in done.stderr
    assert "objective 536.987255" in done.stdout
    run_id = int(done.stdout.splitlines()[-1])
    assert {"cn.dat", "survey.dat"} <= set(otolith.trace(run_id, db=real).loads.file_name)


def test_a_fit_that_stops_early_is_stored_as_failed(real, reference_data):
    base = (reference_data / "cod-north-sea" / "state-space.toml").as_posix()
    model = write(
        real.parent / "short.toml", f"extends = '{base}'\nname = 'short'\nmax_evaluations = 2"
    )
    with pytest.raises(otolith.NotConvergedError, match="stopped after 2 evaluations") as caught:
        otolith.fit(model, db=real)
    assert caught.value.run.series.log_se.isna().all()
    assert rows(real, "from estimates.latest_series where name = 'short'") == []


def test_a_fit_with_an_undetermined_state_is_stored_as_failed(real, reference_data):
    base = (reference_data / "cod-north-sea" / "state-space.toml").as_posix()
    text = f"extends = '{base}'\nname = 'blind'\nfishing.breaks = [2015]\n"
    text += "surveys.IBTS_Q1_gam.exclude = [{ ages = [2, 5], years = [2015, 2015] }]"
    with pytest.raises(
        otolith.NotConvergedError, match=r"by the data: F at age \d in 2015"
    ) as caught:
        otolith.fit(write(real.parent / "blind.toml", text), db=real)
    assert otolith.reproduce(caught.value.run.run_id, db=real).reproduced.all()


def test_a_survey_that_is_followed_exactly_is_warned_of(real, reference_data):
    base = (reference_data / "cod-north-sea" / "state-space.toml").as_posix()
    text = f"extends = '{base}'\nname = 'exact'\nsurveys.IBTS_Q3_gam.years = [2014, 2014]"
    run = otolith.fit(write(real.parent / "exact.toml", text), db=real)
    assert "on a bound: log_sd_index of IBTS_Q3_gam" in run.status
    assert "The model follows the IBTS_Q3_gam exactly" in run.warnings[-1]


@pytest.mark.long
def test_the_chosen_formulations_converge_and_rank_as_in_the_paper(real):
    fifth, eighth = (
        otolith.fit(EXAMPLES / "cod-3ps" / f"model-0{n}.toml", db=real) for n in (5, 8)
    )
    assert fifth.status == eighth.status == "converged"
    # Table 2 of the paper has 3796 and 3686.
    assert figure(fifth, "aic") - figure(eighth, "aic") == pytest.approx(110, rel=0.25)
    assert "no landings for 2016" in eighth.warnings[0]


def test_the_first_nine_formulations_suit_the_public_data(real):
    release = otolith.read_release("cod-3ps", db=real)
    files = (ModelFile(EXAMPLES / "cod-3ps" / f"model-0{n}.toml") for n in range(1, 10))
    problems = [prepare(resolve(read_settings(file), release), release).problem for file in files]
    assert [len(each.parameters) for each in problems] == [37, 35, 48, 35, 36, 37, 47, 39, 40]


def test_a_formulation_names_the_data_that_it_lacks(real):
    with pytest.raises(otolith.OtolithError, match=r"model-10.toml, line \d+: 'surveys.sentinel_"):
        otolith.fit(EXAMPLES / "cod-3ps" / "model-11.toml", db=real)
    with pytest.raises(otolith.OtolithError, match=r"line \d+: .* is 'condition_m', of which"):
        otolith.fit(EXAMPLES / "cod-3ps" / "model-13.toml", db=real)


@pytest.mark.long
def test_surba_runs_on_the_research_survey(real):
    done = cli("fit", EXAMPLES / "cod-3ps" / "surba.toml", "--db", real)
    assert "relative_ssb" in done.stdout
    run = otolith.read_run(int(done.stdout.splitlines()[-1]), db=real)
    z = run.series.query("quantity == 'zbar'").set_index("year").estimate
    # The paper: Z rose from 1997 to its peak in 2015.
    assert z.loc[2013:2017].mean() > 1.5 * z.loc[1997:2001].mean()
    assert run.by_year("zbar_weighted", "all").loc[2015:2017].mean() == pytest.approx(
        0.61, abs=0.02
    )

    zones = otolith.reference_points(run.run_id, db=real).zones.set_index("year")
    ssb, ratio = (
        run.by_year("relative_ssb", "all"),
        run.series.query("quantity == 'ssb_ratio'").iloc[-1],
    )
    np.testing.assert_allclose(zones.ssb_ratio, ssb / ssb[1994])
    assert zones.zone[2018] == "cautious"  # as in the paper
    assert zones.p_critical[2018] == pytest.approx(
        stats.norm.cdf(-np.log(ratio.estimate) / ratio.log_se)
    )
    with pytest.raises(otolith.OtolithError, match="has no tonnes and no F"):
        otolith.reference_points(run.run_id, limit_t=5, db=real)

    study = otolith.diagnose(run.run_id, peels=2, workers=1, db=real)
    peel = study.retrospectives.query("peel == 2").set_index("quantity")
    text = "years = [1983, 2016]\n" + (EXAMPLES / "cod-3ps" / "surba.toml").read_text()
    text = text.replace("[1983, 1996]", "[1983, 1994]")  # each survey loses its own last years
    shorter = otolith.fit(write(real.parent / "shorter.toml", text), db=real)
    for name in ("relative_ssb", "zbar", "relative_recruitment"):
        assert peel.estimate[name] == pytest.approx(shorter.by_year(name, "all")[2016], rel=1e-5)
    assert otolith.reproduce(peel.refit_run_id.zbar, db=real).reproduced.all()
    drawn = " ".join(captions(real, run.run_id))
    assert "Status against" in drawn and "Retrospective: Total mortality" in drawn


@pytest.mark.long
def test_mackerel_keeps_to_its_bounds_and_follows_the_published_trend(real, reference_data):
    run = otolith.fit(EXAMPLES / "mackerel" / "state-space.toml", db=real)

    assert run.status == "converged"
    residuals = run.residuals.groupby("quantity").residual
    assert residuals.size()[["index", "landings_lower", "landings_upper"]].tolist() == [36, 54, 54]
    # Twice the censoring's sd.
    assert residuals.max()["landings_lower"] < 0.04
    assert residuals.min()["landings_upper"] > -0.04
    published = pd.read_csv(reference_data / "mackerel" / "published_ssb.csv")
    both = published.merge(run.series.query("quantity == 'ssb'"), on="year")
    assert np.corrcoef(np.log(both.ssb_t), np.log(both.estimate))[0, 1] > 0.95


@pytest.mark.long
def test_a_curve_that_never_bends_gives_no_msy_and_is_not_projected(real, reference_data):
    base = reference_data / "cod-north-sea" / "state-space.toml"
    text = f'extends = "{base}"\nname = "curve"\nrecruitment.form = "beverton-holt"'
    run = otolith.fit(write(real.parent / "curve.toml", text), db=real)
    assert "log_density_dependence" in run.status

    points = otolith.reference_points(run.run_id, draws=100, db=real)
    usual, asked = (
        otolith.forecast(run.run_id, recruitment=form, draws=100, db=real)
        for form in (None, "curve")
    )

    assert "msy" not in set(points.reference_points.name) and "no MSY" in points.warnings[0]
    assert (usual.options["recruitment"], asked.options["recruitment"]) == ("recent", "curve")
    assert "less sure" in asked.warnings[0]
