"""The default state-space model in TMB, from the same data and starting values as ours."""

import shutil
import sys
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from pathlib import Path
from subprocess import PIPE, Popen

import numpy as np

from assess.inputs import Release, inside
from assess.models.parts.age_groups import group_of
from assess.models.state_space import Settings
from assess.models.state_space.fitting import prepare

HERE = Path(__file__).parent / "tmb"


def write_arrays(folder: Path, settings: Settings, release: Release) -> None:
    """One stock's data and starts, as the template names them."""
    assessment = prepare(settings, release)
    grid, problem = assessment.grid, assessment.problem
    starts = {each.label: each.start for each in problem.parameters.each}
    q_labels = [label for label in starts if label.name == "log_q"]
    sd_labels = [label for label in starts if label.name in ("log_sd_catch", "log_sd_index")]
    rows = []
    for source in assessment.observed:
        for year, column in np.argwhere(source.values > 0):
            survey, age = source.surveys[column], source.ages[column]
            own = [
                n
                for n, q in enumerate(q_labels)
                if q.survey == survey and (q.age or 0) <= (age or 0)
            ]
            timing = (
                release.survey_timing(grid.component, survey, grid.years)[year] if survey else 0
            )
            sd_place = [label.survey for label in sd_labels].index(survey)
            log_value = np.log(source.values[year, column])
            rows.append(
                (year, age - grid.ages[0], max(own, default=-1), sd_place, timing, log_value)
            )
    columns = ("year", "age", "q_place", "sd_place", "timing", "log_observed")
    is_fbar = inside(grid.ages, settings.fbar_ages)
    data = dict(zip(columns, np.array(rows).T, strict=True)) | {
        "m": grid.rate("natural_mortality"),
        "spawner_weight": grid.weights("stock")[1],
        "f_before_spawning": grid.rate("f_before_spawning"),
        "m_before_spawning": grid.rate("m_before_spawning"),
        "f_group": group_of(settings.fishing.age_groups, grid.ages) - grid.ages[0],
        "fbar_share": is_fbar / is_fbar.sum(),
    }
    by_name = {label.name: [value] for label, value in starts.items()}
    start = {name: by_name[name] for name in ("log_sd_recruitment", "log_sd_survival", "log_sd_f")}
    start |= {
        "atanh_rho": by_name["atanh_rho_f_age"],
        "log_sd_observed": [starts[label] for label in sd_labels],
        "log_q": [starts[label] for label in q_labels],
        "log_n": problem.states.start[:, : len(grid.ages)],
        "log_f": problem.states.start[:, len(grid.ages) :],
    }
    for part, arrays in {"data": data, "start": start}.items():
        (folder / part).mkdir(parents=True)
        for name, values in arrays.items():
            np.savetxt(folder / part / name, values)


@contextmanager
def tmb(folder: Path) -> Iterator[Callable[[str], list[float]]]:
    """Compile the template. Gives a function that fits one of the folder's stocks, and returns
    the seconds, the objective and the last SSB's log se."""
    if not shutil.which("Rscript"):
        sys.exit("This benchmark needs R and TMB. On Debian: apt-get install r-cran-tmb r-base-dev")
    shutil.copy(HERE / "state_space.cpp", folder)
    command = ["Rscript", str(HERE / "fit.R")]
    with Popen(command, cwd=folder, stdin=PIPE, stdout=PIPE, text=True) as process:

        def answer() -> list[float]:
            for line in process.stdout:
                if line.startswith("result "):
                    return [float(word) for word in line.split()[1:]]
            sys.exit("TMB failed.")

        def fit(stock: str) -> list[float]:
            print(stock, file=process.stdin, flush=True)
            return answer()

        print(f"TMB compiles in {answer()[0]:.0f} s")
        yield fit
