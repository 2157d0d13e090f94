"""The arguments and options that several commands share."""

import glob
import os
import re
from pathlib import Path
from typing import Annotated, Any

from typer import Argument, Option

from otolith.commands.console import Format
from warehouse.errors import OtolithError
from warehouse.readers.source import is_hidden

DbOption = Annotated[
    Path | None, Option("--db", help="The warehouse. Default: OTOLITH_DB, else warehouse.duckdb.")
]
FormatOption = Annotated[Format, Option("--format", help="How to print. A table may show less.")]
OneStock = Annotated[str | None, Argument(help="Only this stock.")]
RunId = Annotated[int, Argument(metavar="RUN", help="The run's number.")]
Params = Annotated[
    list[str] | None, Option("--param", metavar="NAME=VALUE", help="A value for the query's $NAME.")
]
Workers = Annotated[int | None, Option(help="Local processes. Default: one for each core.")]
Scheduler = Annotated[str | None, Option(metavar="ADDRESS", help="Refit on this Dask cluster.")]
Seed = Annotated[int | None, Option(help="The seed of every random step.")]
Limit = Annotated[
    str | None, Option(metavar="POINT", help='The limit: tonnes, "0.2 x b0" or "0.4 x bmsy".')
]
Upper = Annotated[
    str | None, Option(metavar="POINT", help='The upper point: tonnes, "2 x limit" or a share.')
]
AdoptedIn = Annotated[
    int | None, Option(metavar="RELEASE", help="Whose stock file to follow. Default: the latest.")
]
AverageYears = Annotated[
    str | None,
    Option(metavar="YEARS", help="Of weights and M: a count, or 2015-2019. Default: the last 3."),
]
SelectivityYears = Annotated[
    str | None, Option(metavar="YEARS", help="Of selectivity. Default: the average years.")
]
YoungCohorts = Annotated[
    str | None, Option(help="A VPA's poorly known ones: shrunk or estimated. Default: shrunk.")
]
RhoAdjust = Annotated[bool, Option("--rho-adjust", help="Correct the last year for Mohn's rho.")]
Draws = Annotated[int | None, Option(help="Random draws behind the chances. Default: 2000.")]


def _refit_options(workers: Workers = None, scheduler: Scheduler = None) -> dict[str, Any]:
    return {"workers": workers, "scheduler": scheduler}


def _advice_options(
    limit: Limit = None,
    upper: Upper = None,
    average_years: AverageYears = None,
    draws: Draws = None,
    seed: Seed = None,
) -> dict[str, Any]:
    points = _point("limit", limit) | _point("upper", upper)
    return points | {"average_years": average_years, "draws": draws, "seed": seed}


def _basis_options(
    adopted_in: AdoptedIn = None,
    selectivity_years: SelectivityYears = None,
    young_cohorts: YoungCohorts = None,
    rho_adjust: RhoAdjust = False,
) -> dict[str, Any]:
    return {
        "adopted_in": adopted_in,
        "selectivity_years": selectivity_years,
        "young_cohorts": young_cohorts,
        "rho_adjust": rho_adjust or None,  # so that an options file can ask for it
    }


def _point(name: str, text: str | None) -> dict[str, Any]:
    """A reference point, under the key for tonnes or the key for a multiple."""
    try:
        return {f"{name}_t": float(text)} if text is not None else {}
    except ValueError:
        return {name: text}


# Groups of options, which `command` spreads out. Each gives the keywords of the study's function.
RefitOptions = Annotated[dict[str, Any], _refit_options]
AdviceOptions = Annotated[dict[str, Any], _advice_options]


def pairs(flag: str, items: list[str] | None) -> dict[str, list[str]]:
    """The values of a repeated NAME=VALUE option, as a list for each name."""
    found: dict[str, list[str]] = {}
    for item in items or []:
        name, equals, value = item.partition("=")
        if not equals or not name.strip():
            key = "NAME" if flag == "--param" else "COLUMN"
            raise OtolithError(f"{flag} takes {key}=VALUE, and was given '{item}'.")
        found.setdefault(name.strip(), []).append(value.strip())
    return found


def single_pairs(flag: str, items: list[str] | None) -> dict[str, str]:
    """The value for each name of a repeated NAME=VALUE option. Two for one name are refused."""
    found = pairs(flag, items)
    for name, values in found.items():
        if len(set(values)) > 1:
            raise OtolithError(f"{flag} gives {name} twice: {' and '.join(values)}. Keep one.")
    return {name: values[0] for name, values in found.items()}


def named_files(paths: list[Path]) -> list[Path]:
    """Paths with each `*` and `?` expanded, as the shells of Windows leave that to the program."""
    return [file for path in paths for file in _matches(path)]


def _matches(path: Path) -> list[Path]:
    if not re.search("[*?]", str(path)) or os.path.lexists(path):
        return [path]
    pattern = str(path).replace("[", "[[]")  # or catch[1].* would load catch1.csv
    found = map(Path, glob.glob(pattern, recursive=True))  # noqa: PTH207
    if files := sorted(file for file in found if not is_hidden(file.name)):
        return files
    raise OtolithError(f"No file matches {path}.")


BasisOptions = Annotated[dict[str, Any], _basis_options]
