"""How well formulations 10 to 17 of the 3Ps model recover stocks simulated as they assume.

Run: python benchmarks/hybrid_recovery.py [REPEATS]
"""

import sys

import numpy as np
import pandas as pd

from assess.model_file import ModelFile, read_settings
from assess.models.state_space import Settings, fit, resolve
from assess.models.state_space.settings import LandingsBounds, LandingsSettings
from tests.assess.simulated.cod import TRUTHS, parameter_scores, simulate_cod
from warehouse.resources import EXAMPLES

# The mean and sd of the simulated error in the landings.
UNCENSORED = LandingsSettings(sd=0.014, bounds=[LandingsBounds(lower=1.025, upper=1.025)])


def study(settings: Settings, number: int, repeats: int) -> dict[str, object]:
    errors, covered, scores = [], [], []
    for repeat in range(repeats):
        cod = simulate_cod(1000 * number + repeat, **TRUTHS[number])
        result = fit(resolve(settings, cod.release), cod.release)
        if not result.converged:
            print(f"{number}, repeat {repeat}: {result.status}", file=sys.stderr)
            continue
        ssb = result.series[result.series.quantity == "ssb"]
        errors.append(np.log(ssb.estimate / cod.ssb))
        covered.append((ssb.lower < cod.ssb) & (cod.ssb < ssb.upper))
        scores += [(name, score) for (name, _), score in parameter_scores(result).items()]
    of_f = [score for name, score in scores if name == "log_sd_f"]
    # A parameter on a bound has no error, and counts as not covered.
    others = [score for name, score in scores if name not in ("log_sd_f", "atanh_rho_f_age")]
    return {
        "converged": f"{len(errors)}/{repeats}",
        "SSB bias": f"{np.expm1(np.mean(errors)):+.1%}",
        "SSB covered": f"{np.mean(covered):.0%}",
        "sd of F, bias in errors": f"{np.mean(of_f):+.1f}",
        "other parameters covered": f"{np.mean(np.abs(others) < 1.96):.0%}",
    }


def main(repeats: int) -> None:
    rows = {}
    for number in TRUTHS:
        settings = read_settings(ModelFile(EXAMPLES / "cod-3ps" / f"model-{number}.toml"))
        rows[str(number)] = study(settings, number, repeats)
        if number == 16:
            exact = settings.model_copy(update={"landings": UNCENSORED})
            rows["16, not censored"] = study(exact, number, repeats)
    print(pd.DataFrame(rows).T.to_string())


if __name__ == "__main__":
    main(int(sys.argv[1]) if len(sys.argv) > 1 else 20)
