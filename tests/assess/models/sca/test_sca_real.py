"""The catch-at-age model on real stocks, against DFO's runs in ADMB."""

import re
import tomllib

import numpy as np
import pandas as pd
import pytest

import otolith
from assess.models import sca
from assess.studies.refits.restored_run import RestoredRun
from tests.assess.simulated.cod import fitted
from warehouse.resources import EXAMPLES

pytestmark = pytest.mark.long

SPRING, FALL = "herring-4t-spring", "herring-4t-fall"
OBJECTIVES = {"qmSCA": -1111.108, "mSCA": -1100.169, "qSCA": -943.61, "statSCA": -934.04}


@pytest.fixture(scope="module")
def real(new_warehouse, reference_data):
    db = new_warehouse()
    for stock, folder in {SPRING: reference_data, FALL: EXAMPLES}.items():
        otolith.load("stock", folder / stock / "stock.toml", db=db)
        for kind in ("at-age", "series"):
            otolith.load(kind, reference_data / stock / f"{kind}.csv", stock=stock, db=db)
    otolith.load("lowestoft", reference_data / "cod-north-sea" / "lowestoft", stock="cod", db=db)
    otolith.build(db=db)
    otolith.vet_all(db=db)
    return db


@pytest.mark.parametrize("variant", OBJECTIVES)
def test_the_four_spring_variants_match_admb(real, reference_data, variant):
    given = tomllib.loads((reference_data / SPRING / "qm-sca.toml").read_text())
    if variant in ("qSCA", "statSCA"):
        del given["natural_mortality"]
    if variant in ("mSCA", "statSCA"):
        del given["surveys"]["cpue"]["q_random_walk_sd"]
    release = otolith.read_release(SPRING, db=real)

    result = sca.fit(sca.resolve(sca.Settings.model_validate(given), release), release)

    assert result.converged
    assert "on a bound: log_s50 of acoustic" in result.status
    assert result.objective == pytest.approx(OBJECTIVES[variant], abs=0.02)
    admb = pd.read_csv(reference_data / SPRING / "reference_series.csv").query("model == @variant")
    ours = result.series.pivot(index="year", columns="quantity", values="estimate")
    np.testing.assert_allclose(ours.ssb, admb.ssb_t, rtol=1e-3)
    np.testing.assert_allclose(ours.fbar, admb.fbar_6_8, rtol=1e-3)
    said = "This fit is not the best" if variant in ("qmSCA", "mSCA") else "No better optimum"
    assert result.warnings[0].startswith(said)


def test_the_spring_qmsca_tells_of_its_better_optimum_and_can_take_it(
    real, reference_data, tmp_path
):
    file = reference_data / SPRING / "qm-sca.toml"
    (tmp_path / "best.toml").write_text('optimum = "best"\n' + file.read_text())

    first, best = (otolith.fit(each, db=real) for each in (file, tmp_path / "best.toml"))

    assert first.objective - best.objective == pytest.approx(2.07, abs=0.01)
    said = " ".join(first.warnings)
    for part in ("2.07 lower", "+7% to +39%", 'optimum = "best"'):
        assert part in said
    assert "not the best" not in " ".join(best.warnings)
    assert otolith.reproduce(best.run_id, db=real).reproduced.all()
    restored = RestoredRun.read(best.run_id, real)
    assert restored.solved.result.objective == pytest.approx(best.objective, abs=1e-6)
    stuck, sound = (
        otolith.diagnose(run.run_id, "jitter", jitters=1, jitter_sd=0.05, workers=1, db=real).checks
        for run in (first, best)
    )
    assert (stuck.verdict.item(), sound.verdict.item()) == ("fail", "pass")
    assert "is lower by 2.07" in stuck.remark.item()
    assert "2.07 lower" in " ".join(otolith.fit(file, start_at=first.run_id, db=real).warnings)
    (tmp_path / "other.toml").write_text(
        'optimum = "best"\n' + re.sub(r"fbar_ages = .*", "fbar_ages = [4, 5]", file.read_text())
    )
    other = otolith.fit(tmp_path / "other.toml", db=real)
    steps = otolith.explain(first.run_id, other.run_id, workers=1, db=real).explanations
    moved = steps[(steps.quantity == "ssb") & (steps.effect.abs() > 1)]
    assert set(moved.change) == {"the setting optimum"}


def test_a_stock_that_only_the_limit_on_f_gives_a_size_is_not_converged(herring, tmp_path):
    text = 'name = "short"\nmodel = "sca"\nstock = "herring-4r"\ncomponent = "fall"\n'
    (tmp_path / "short.toml").write_text(text + "years = [2000, 2019]\nlandings_sd = 0.002")
    with pytest.raises(otolith.OtolithError, match="nothing but that limit sets the stock's size"):
        otolith.fit(tmp_path / "short.toml", db=herring)


def fall_ssb(real, file):
    run = otolith.read_run(otolith.fit(EXAMPLES / FALL / file, db=real).run_id, db=real)
    return run, run.series.query("quantity == 'ssb'").pivot(
        index="year", columns="component", values="estimate"
    )


def test_the_three_regions_converge_and_add_up(real):
    run, ssb = fall_ssb(real, "qm-sca.toml")
    np.testing.assert_allclose(ssb["all"], ssb[["north", "middle", "south"]].sum(axis=1))
    seen = run.residuals.query("quantity == 'index'").groupby("survey").component.unique().map(set)
    assert seen.trawl == seen.acoustic == {"all"}
    assert seen.cpue == {"north", "middle", "south"}


def test_the_three_regions_without_each_survey_and_sampled(real):
    run = otolith.read_run(otolith.fit(EXAMPLES / FALL / "qm-sca.toml", db=real).run_id, db=real)
    study = otolith.diagnose(run.run_id, "leave-out", workers=1, db=real)
    ssb = study.leave_outs.query("quantity == 'ssb'").set_index(["survey", "component"]).estimate
    assert "not determined by the data: mean_log_recruits for south" in study.checks.remark.item()
    assert ssb["cpue"].isna().all() and ssb.drop("cpue").notna().all()
    given = tomllib.loads((EXAMPLES / FALL / "qm-sca.toml").read_text())
    given["surveys"]["trawl"] = {"use": False}
    release = otolith.read_release(FALL, db=real)
    without = sca.solve(sca.resolve(sca.Settings.model_validate(given), release), release).result
    for region in ("north", "middle", "south", "all"):
        assert ssb["trawl", region] == pytest.approx(
            without.by_year("ssb", region).iloc[-1], rel=1e-4
        )

    sample = otolith.sample(run.run_id, chains=2, warmup=150, draws=400, db=real)
    both = run.series.merge(sample.series, on=["component", "quantity", "year"])
    both = both[both.quantity == "ssb"]
    assert len(both) == 4 * 45
    assert (np.abs(np.log(both.estimate_y / both.estimate_x)) < both.log_se_x).all()
    assert (both.log_se_y / both.log_se_x).between(0.7, 1.3).all()


def test_the_qvpa_of_the_three_regions_takes_their_landings(real):
    run, ssb = fall_ssb(real, "qvpa.toml")
    np.testing.assert_allclose(ssb["all"], ssb[["north", "middle", "south"]].sum(axis=1))
    release, years = otolith.read_release(FALL, db=real), np.arange(1978, 2022)
    numbers, f = (run.matrix(name, "north", years, release.ages) for name in ("numbers", "f"))
    catch = numbers * f / (f + 0.2) * -np.expm1(-f - 0.2)
    landed = release.series_rows("north", "landings").set_index("year").value[years]
    weight = release.matrix("north", "catch_weight", years)
    np.testing.assert_allclose(np.nansum(catch * weight, axis=1), landed, rtol=1e-4)
    seen = run.residuals.groupby("survey").component.unique().map(set)
    assert seen.trawl == seen.acoustic == {"all"}
    # The paper has 26,000, 18,000 and 27,000 t, from data that end in 2018.
    assert ssb["all"][2018] == pytest.approx(71_000, rel=0.2)


def test_with_dfo_s_two_departures_the_regions_match_its_run(real, reference_data):
    ssb = fall_ssb(real, "qm-sca-as-dfo.toml")[1]
    dfo = pd.read_csv(reference_data / FALL / "reference_series.csv").pivot(
        index="year", columns="component", values="ssb_t"
    )
    np.testing.assert_allclose(ssb[dfo.columns], dfo, rtol=0.03)


def test_a_heavily_fished_stock_converges_with_f_as_parameters(real):
    release = otolith.read_release("cod", db=real)
    result = fitted(release, "selectivity_limits.s50 = [0.5, 5]", "sca")
    assert result.converged
    assert "F is estimated instead" in result.warnings[-1]
    table = result.at_age.pivot(index=["year", "age"], columns="quantity", values="estimate")
    z = table.f + table.natural_mortality
    catch = (table.numbers * table.f / z * (1 - np.exp(-z))).unstack()
    weight, observed = (
        release.matrix("all", q, catch.index.to_numpy()) for q in ("catch_weight", "catch")
    )
    np.testing.assert_allclose(
        (catch * weight).sum(axis=1), (observed * weight).sum(axis=1), rtol=1e-3
    )


def test_4r_herring_fits_from_its_numbers_at_age(herring):
    run = otolith.fit(EXAMPLES / "herring-4r" / "fall-sca.toml", db=herring)
    assert "There are no landings for 1966-2019; catch times weight stands in." in run.warnings
    vpa = otolith.fit(EXAMPLES / "herring-4r" / "fall-vpa.toml", db=herring)
    # So lightly fished a stock has little to fix its level, but both see the same cohorts.
    both = run.series.merge(vpa.series, on=["quantity", "year"]).query("quantity == 'recruitment'")
    both = both[both.log_se_y < 0.5]  # the VPA hardly knows its last cohorts
    assert np.corrcoef(np.log(both.estimate_x), np.log(both.estimate_y))[0, 1] > 0.8
    assert otolith.reproduce(run.run_id, db=herring).reproduced.all()
