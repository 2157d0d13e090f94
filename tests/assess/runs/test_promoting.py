"""A promoted series brings its errors."""

import numpy as np
import pandas as pd
import pytest

import otolith
from assess.result import Result, estimate_rows
from assess.runs import promoting
from assess.runs.store.reading import Run
from tests.helpers import rows

YEARS = np.array([2000, 2001, 2002])


@pytest.fixture
def promote(db, monkeypatch):
    """Promotes a run with these estimates and standard errors, and returns the live errors."""
    monkeypatch.setattr(promoting, "warnings_of_run", lambda *_: [])

    def promote(estimates, errors, flagged=(), **options):
        series = estimate_rows("all", "ssb", np.array(estimates), np.array(errors), year=YEARS)
        flags = pd.DataFrame({"year": YEARS, "is_raised": np.isin(YEARS, flagged)})
        parts = vars(Result.without_estimates("converged", [])) | {"series": series, "flags": flags}
        names = {"run_id": 1, "name": "m", "model": "vpa", "stock": "test", "release_id": 1}
        run = Run(**parts | {"converged": True}, **names, settings={}, versions={})
        monkeypatch.setattr(promoting, "read_run", lambda *_, **__: run)
        otolith.promote(1, **{"quantity": "ssb", "name": "x", "db": db} | options)
        sql = """select year, value from raw.series
                 where quantity = 'x_log_sd' and superseded_by is null and value is not null"""
        return dict(rows(db, sql))

    return promote


def test_errors_are_shifted_and_skipped_with_their_years(promote):
    found = promote([10.0, 20, 40], [1.0, 1, 1], flagged=[2001], skip_flagged=True, shift=-2)
    assert found == pytest.approx({1998: 0.1, 2000: 0.025})


def test_a_replaced_value_does_not_keep_its_old_error(promote):
    promote([10.0, 20, 40], [1.0, 1, 1])
    assert promote([5.0, 0, 30], [1.0, 1, np.nan], replace=True) == pytest.approx({2000: 0.2})


def test_a_series_with_negative_values_has_no_log_error(promote, caplog):
    assert promote([-1.0, 0.01, 2], [1.0, 1, 1]) == {}
    assert "has negative values" in caplog.text


def test_a_covariate_cannot_take_the_name_of_an_error(promote):
    with pytest.raises(otolith.OtolithError, match="has a meaning of its own"):
        promote([1.0, 2, 3], [1.0, 1, 1], name="x_log_sd")
