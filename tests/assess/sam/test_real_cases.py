"""Nine working groups' configurations, imported and fitted, against SAM's results."""

import numpy as np
import pandas as pd
import pytest

import otolith
from assess.studies.refits.restored_run import RestoredRun
from tests.assess.sam.configs import imported, imported_again

pytestmark = pytest.mark.long

CASES = (
    *("blue-whiting", "cod-catch-scaling", "cod-extra-sd", "cod-weight-models", "haddock-arctic"),
    *("herring-equal-correlation", "herring-us", "herring-western-baltic", "saithe-north-sea"),
)


@pytest.fixture(scope="module")
def built(new_warehouse, reference_data):
    db, folder = new_warehouse(), reference_data / "sam-models"
    otolith.load("lowestoft", [folder / case / "lowestoft" for case in CASES], db=db)
    for file in folder.glob("*/log_sd.csv"):
        otolith.load("at-age", file, stock=file.parent.name, db=db)
    otolith.build(db=db)
    otolith.vet_all(db=db)
    return db


@pytest.mark.parametrize("case", CASES)
def test_an_imported_configuration_gives_sam_s_answer(built, reference_data, tmp_path, case):
    folder = reference_data / "sam-models" / case
    fixed, output = next(folder.glob("fixed_parameters.csv"), None), tmp_path / "model.toml"
    otolith.import_sam(folder / "model.cfg", stock=case, output=output, fixed=fixed, db=built)

    run = otolith.fit(output, db=built)

    sam = pd.read_csv(folder.parent / "cases.csv").set_index("case").loc[case]
    assert run.objective == pytest.approx(sam.objective, abs=1e-5)
    assert run.figure("parameters") == sam.parameters
    series = pd.read_csv(folder / "reference_series.csv")
    both = series.merge(run.series, on=["quantity", "year"], how="left", suffixes=("_sam", ""))
    np.testing.assert_allclose(both.estimate, both.estimate_sam, rtol=1e-6)
    np.testing.assert_allclose(both.log_se, both.log_se_sam, rtol=1e-3)
    # SAM's optimum of the fat-tailed model is not the best, and the run must say so.
    said = " ".join(run.warnings)
    assert ('start = "cohort-analysis" is 0.27 better' in said) == (case == "herring-us")
    assert ("set aside the catch of 1967 at age 7" in said) == (case == "herring-us")
    if case == "herring-us":  # from the usual start, its states end at another of their modes
        subject = RestoredRun.read(run.run_id, built)
        density = subject.model.density(subject.settings, subject.release, run)
        estimates = run.parameters.estimate.to_numpy()[: len(density.parameters)]
        cost, _ = density.around(estimates)
        assert float(cost(estimates)) == pytest.approx(sam.objective, abs=1e-5)
    if (forecast := folder / "reference_forecast.csv").exists():
        check_forecast(run.run_id, pd.read_csv(forecast), built)


def check_forecast(run_id, sam, db):
    """SAM's options, with its years for selectivity, biology and recruits."""
    kinds = {"fscale": "f_multiplier", "fval": "f", "catchval": "catch_t", "nextssb": "next_ssb_t"}
    options = [
        {
            "name": name,
            "targets": [{kinds[x.target_kind]: x.target} for x in own[:3].itertuples()],
        }
        for name, own in sam.groupby("option")
    ]
    first = int(sam.year.min())
    chosen = {"start_year": first, "selectivity_years": [first, first]}
    chosen |= {"average_years": [first - 4, first], "recruitment_years": [first - 9, first]}
    ours = otolith.forecast(run_id, option=options, **chosen, db=db).forecasts
    both = sam.merge(ours, on=["option", "year"], suffixes=("_sam", ""))
    advised, after = both[both.year == first + 1], both[both.year == first + 2]
    assert len(advised) == len(after) == 5
    for name in ("catch_t", "landings_t"):
        # SAM's closure catches a fraction of a tonne, which its file rounds to 0.1.
        np.testing.assert_allclose(advised[name], advised[f"{name}_sam"], rtol=0.05, atol=0.05)
    np.testing.assert_allclose(after.ssb_t, after.ssb_t_sam, rtol=0.05)


@pytest.mark.parametrize("case", CASES)
def test_a_configuration_comes_back_the_same_from_an_export(built, reference_data, tmp_path, case):
    folder = reference_data / "sam-models" / case
    text = (folder / "model.cfg").read_text("utf-8")
    fixed = next(folder.glob("fixed_parameters.csv"), None)
    settings = imported(built, tmp_path, text, case, fixed=fixed)
    assert imported_again(built, tmp_path, settings, case) == settings
