"""qVPA against a simulated truth, and the scan of M against the 4R paper."""

import numpy as np
import pytest

import otolith
from tests.assess.simulated.cod import fitted
from tests.assess.simulated.herring import YEARS, release_of, simulate_herring
from tests.helpers import cli
from warehouse.resources import EXAMPLES

QVPA = 'surveys.trawl = { q_random_walk_sd = 0.1, selectivity = "logistic", logistic_to_age = 8 }'


@pytest.mark.long
def test_a_rise_in_q_is_recovered_where_a_plain_vpa_is_misled():
    stock = simulate_herring(log_q=np.interp(YEARS, [1995, 2010], [0, 0.9]), f_level=0.4)
    stock.at_age |= {"catch": (None, stock.catch), "index": ("trawl", stock.seen)}
    release = release_of(stock)

    walking, plain = (fitted(release, text, "vpa") for text in (QVPA, ""))

    assert walking.converged
    parameters = walking.parameters.set_index("name")
    assert np.exp(parameters.estimate[["log_s50", "log_step"]]).tolist() == pytest.approx(
        [3, 2], rel=0.1
    )
    assert np.exp(parameters.estimate["log_sd_index"]) == pytest.approx(0.1, rel=0.25)
    change = walking.parameters.query("name == 'log_q_change' and year == 2012")
    assert change.estimate.item() == pytest.approx(0.9, abs=0.2)
    errors = [
        abs(np.log(each.series.query("quantity == 'ssb'").estimate.iloc[-1] / stock.ssb[-1]))
        for each in (walking, plain)
    ]
    assert errors[0] < 0.3 < errors[1]


@pytest.mark.long
def test_the_scan_finds_what_the_paper_found_for_fall_herring(herring):
    run = otolith.fit(EXAMPLES / "herring-4r" / "fall-vpa.toml", db=herring)

    scan = otolith.scan_m(run.run_id, values=[0.05, 0.2, 0.35, 0.45], db=herring)

    assert len(scan) == 11 * 4
    assert scan.query("m == 0.2").change.abs().max() < 1e-8
    best = scan[scan.is_best].set_index("first_year")
    # The paper: other values only from 1990, the highest in 2000-2004, and by far the
    # largest gain from 0.05 in 2010-2014.
    assert best.index.min() == 1990
    assert best.m[2000] == best.m.max()
    assert (best.change.idxmin(), best.m[2010]) == (2010, 0.05)
    printed = cli("scan-m", run.run_id, "--value", 0.05, "--value", 0.2, "--db", herring).stdout
    assert "{ ages = [4, 10], years = [2010, 2014], value = 0.05 }," in printed
