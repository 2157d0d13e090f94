"""A VPA's peels and leave-outs: what they assume of unseen cohorts, and when they fail."""

from dataclasses import replace

import numpy as np
import pytest

import otolith
from assess.models import vpa
from assess.studies.refits import recipes
from tests.assess.models.vpa.test_vpa import YEARS, release_of, resolved, simulate
from tests.assess.stored import stored_run
from tests.assess.studies.stocks import scaled, vpa_release
from tests.helpers import rows
from warehouse.resources import EXAMPLES

LAST = 27  # the row of 2017, in which the peels end
SHARE = 0.2
QVPA = {"sd_groups": [1]}


def stock(shares=SHARE, index_sd=0.0):
    """A simulated stock whose survey misses 2017, so that a peel cannot see its recruits."""
    selectivity = np.tile([0, 0.6, 1, 1, 1, 1, 1, 1], (len(YEARS), 1))
    selectivity[:, 0] = shares
    matrices, truth = simulate(np.random.default_rng(3), index_sd, selectivity=selectivity)
    matrices["index", "trawl"][LAST] = np.nan
    return matrices, truth


def peel(matrices, **settings):
    release = release_of(matrices)
    hidden = {None: [2018, 2019], "trawl": [2018, 2019]}
    return vpa.solve(resolved(release, **settings), replace(release, hidden=hidden)).result


def with_share(rows, share):
    shares = np.full(len(YEARS), SHARE)
    shares[rows] = share
    return shares


def test_a_steady_partial_recruitment_gives_the_true_recruits():
    matrices, truth = stock()
    result = peel(matrices)
    assert result.by_year("recruitment", "all")[2017] == pytest.approx(truth["numbers"][LAST, 0])
    assert "take the partial recruitment of earlier cohorts" in result.warnings[0]


UNSOUND = {
    "unfished before": with_share(slice(LAST - 5, LAST), 0),
    "barely fished before": with_share(slice(0, LAST), 1e-4),
    "erratic": with_share(slice(0, LAST, 2), 0.002),
    "no catch": with_share(LAST, 0),
    "a tiny catch": with_share(LAST, 1e-4),
}


@pytest.mark.parametrize(
    ("case", "settings"),
    [
        *((case, {}) for case in UNSOUND),
        *((case, {"partial_recruitment": {1: SHARE}}) for case in ("no catch", "a tiny catch")),
    ],
)
def test_a_catch_that_says_nothing_of_a_cohort_gives_way_to_earlier_cohorts(case, settings):
    matrices, truth = stock(UNSOUND[case])
    result = peel(matrices, **settings)
    numbers, f = (
        result.matrix(x, "all", YEARS[LAST:][:1], np.arange(1, 9))[0] for x in ("numbers", "f")
    )
    earlier = truth["numbers"][LAST - 9 : LAST + 1, 1]
    assert result.converged
    assert numbers[0] * np.exp(-f[0] - 0.2) == pytest.approx(np.median(earlier))
    assert numbers[1:] == pytest.approx(truth["numbers"][LAST, 1:])
    assert len(result.warnings) == 1 and "median survivors" in result.warnings[0]


@pytest.mark.long
def test_a_qvpa_s_peel_has_the_fallback_and_fails_on_a_limit_of_its_survivors(monkeypatch):
    matrices, truth = stock(UNSOUND["unfished before"], index_sd=0.1)
    result = peel(matrices, surveys={"trawl": QVPA})
    usual = np.median(truth["numbers"][LAST - 10 : LAST, 0])
    assert result.by_year("recruitment", "all")[2017] == pytest.approx(usual, rel=0.25)

    monkeypatch.setattr("assess.models.vpa.problem.SURVIVOR_LIMITS", (0.5, 1e6))
    result = peel(matrices, surveys={"trawl": QVPA})
    assert not result.converged and result.status.startswith("on a bound: survivors at age")


def test_a_peel_takes_the_plus_group_s_f_of_its_own_last_year_or_else_heincke_s():
    matrices, truth = stock()
    for given, expected in ({2019: 0.1}, truth["f"][LAST, -1]), ({2019: 0.1, 2017: 0.25}, 0.25):
        result = peel(matrices, plus_group_f=given)
        assert result.matrix("f", "all", YEARS, np.array([8]))[LAST] == pytest.approx(expected)
        assert ("takes Heincke's F" in " ".join(result.warnings)) == (2017 not in given)


@pytest.mark.long
def test_the_peels_of_4r_spring_herring_stay_near_the_run(herring):
    run = otolith.fit(EXAMPLES / "herring-4r" / "spring-vpa.toml", db=herring)
    study = otolith.retro(run.run_id, workers=1, db=herring)
    ssb = study.retrospectives.query("quantity == 'ssb' and converged")
    assert list(ssb.peel) == [1, 2, 4, 5]
    assert ssb.relative_difference.abs().max() < 1
    assert abs(study.figures["mohn_rho_recruitment"]) < 1
    check = study.checks.iloc[0]
    assert check.verdict != "pass" and "only 4 of 5 peels; failed: peel 3 (" in check.remark


@pytest.mark.long
def test_an_implausible_peel_fails_and_so_does_the_retrospective(db, monkeypatch):
    stored_run(db, vpa_release(), "vpa")
    sound = vpa.solve

    def one_runs_away(settings, release, start=None):
        if release.hidden.get(None) == [2018, 2019]:
            release = scaled(release, 1000, "quantity == 'stock_weight' and year == 2017")
        return sound(settings, release, start)

    monkeypatch.setattr(vpa, "solve", one_runs_away)
    study = otolith.diagnose(1, "retro,hindcast", workers=1, db=db)
    [(label, status)] = rows(db, "select label, status from estimates.refits where not converged")
    assert label == "peel 2" and status.startswith(recipes.IMPLAUSIBLE) and "in 2017" in status
    assert abs(study.figures["mohn_rho_ssb"]) < 0.15
    assert list(study.checks.verdict) == ["fail", "warn"]
    assert study.checks.remark.str.contains(status, regex=False).all()


def test_a_hindcast_whose_peels_all_failed_is_not_skipped(db, monkeypatch):
    stored_run(db, vpa_release(), "vpa")
    monkeypatch.setattr(recipes.Job, "_refit", lambda *_: 1 / 0)
    check = otolith.diagnose(1, "hindcast", peels=1, workers=1, db=db).checks.iloc[0]
    assert check.verdict == "warn" and check.remark.startswith("failed: peel 1")
