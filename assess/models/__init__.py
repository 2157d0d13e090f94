"""The registry of models, by the name that a model file gives. A model knows no database."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from functools import partial
from importlib import import_module
from typing import TYPE_CHECKING, Any, Protocol, cast

if TYPE_CHECKING:
    from assess.inputs import Release
    from assess.models.fits.density import Density
    from assess.models.fits.input_errors import InputErrors
    from assess.models.fits.solved import DatedArray, FittedModel
    from assess.models.fits.start import Start
    from assess.models.parts.settings import ModelSettings
    from assess.result import Result


@dataclass(frozen=True)
class ModelEntry:
    """A model's entry in the registry. It names its code, so that none is imported early."""

    module: str
    is_population: bool = False  # it provides `PopulationModel`, so every study works on it
    catch_is_exact: bool = False  # its catch has no residuals, and is still part of its data
    # Its SSB, mortality and recruitment. A model that has `solve` and `peeled` has a retrospective.
    key_series: tuple[str, str, str] = field(default=("ssb", "fbar", "recruitment"), kw_only=True)
    has_peels: bool = field(default=False, kw_only=True)  # without being a population model
    headline: str | None = None  # the series that `fit` prints and `promote` loads; else SSB
    headline_is_index: bool = False  # `promote` loads it as the index of the model's `survey`
    headline_table: str | None = None  # the function whose table `fit` prints instead
    report_page: str | None = None  # the function that draws its fit, if it has no catch or index
    charts: Mapping[str, tuple[str, str]] = field(default_factory=dict)  # by series: title, axis
    # What a run that was stored before a key existed was made with, if that is not its default.
    former_settings: Mapping[str, object] = field(default_factory=dict)


_POPULATION_CHARTS = {
    "ssb": ("Spawning stock biomass", "SSB (t)"),
    "fbar": ("Fishing mortality", "Mean F (per year)"),
    "recruitment": ("Recruitment", "Recruits (thousands)"),
}
_population = partial(ModelEntry, is_population=True, charts=_POPULATION_CHARTS)

REGISTRY = {
    "vpa": _population("assess.models.vpa", catch_is_exact=True),
    "sca": _population("assess.models.sca"),
    "state-space": _population("assess.models.state_space"),
    "surba": ModelEntry(
        "assess.models.surba",
        key_series=("relative_ssb", "zbar", "relative_recruitment"),
        has_peels=True,
        charts={
            "ssb_ratio": ("SSB over that of the reference year", "Ratio"),
            "relative_ssb": ("Relative spawning stock biomass", "SSB (relative)"),
            "zbar": ("Total mortality", "Mean Z (per year)"),
            "zbar_weighted": ("Total mortality, weighted by numbers", "Mean Z (per year)"),
            "relative_recruitment": ("Relative recruitment", "Recruits (relative)"),
        },
    ),
    "egg-index": ModelEntry(
        "assess.models.egg_index",
        headline="total_eggs",
        headline_is_index=True,
        report_page="assess.report.eggs:add_egg_index",
        charts={
            "total_eggs": ("Total egg production", "Eggs in the year"),
            "daily_eggs_per_m2": ("Daily egg production", "Eggs per m² per day"),
        },
    ),
    "spawning-season": ModelEntry(
        "assess.models.spawning_season",
        headline="daily_share",
        report_page="assess.report.eggs:add_season",
        charts={
            "daily_share": ("Share of the eggs spawned on the survey day", "Share per day"),
            "peak_day": ("Peak of spawning", "Day of the year"),
            "season_days": ("Length of the spawning season", "Days"),
        },
    ),
    "condition": ModelEntry(
        "assess.models.condition",
        headline="condition_m",
        report_page="assess.report.condition:add_condition",
        charts={"condition_m": ("Natural mortality from condition", "M (per year)")},
    ),
    "drivers": ModelEntry(
        "assess.models.drivers",
        headline="fitted",
        headline_table="assess.models.drivers.verdict:leading_candidates",
        report_page="assess.report.drivers:add_drivers",
        former_settings={"intervals": "chosen_model"},
    ),
    "tagging": ModelEntry(
        "assess.models.tagging",
        headline="tag_m",
        report_page="assess.report.tagging:add_tagging",
        former_settings={"sd_penalty": False},
        charts={
            "tag_f": ("Fishing mortality from tags", "Mean F (per year)"),
            "tag_m": ("Natural mortality from tags", "M (per year)"),
            "reporting_rate": ("Reporting of low-reward tags", "Share"),
        },
    ),
}
MODELS = {name: entry.module for name, entry in REGISTRY.items()}
POPULATION_MODELS = tuple(name for name, entry in REGISTRY.items() if entry.is_population)
HEADLINES = {name: entry.headline for name, entry in REGISTRY.items() if entry.headline}


class Model(Protocol):
    """The interface that every model's module provides."""

    Settings: "type[ModelSettings]"

    def resolve(self, settings: Any, release: "Release") -> "ModelSettings":
        """The settings checked against a release, with every default filled in."""

    def fit(self, settings: Any, release: "Release") -> "Result":
        """Fit resolved settings to a release."""

    def density(self, settings: Any, release: "Release", fitted: "Result") -> "Density":
        """The posterior density of the parameters. Only `sample` needs it; some models lack it."""


class PopulationModel(Model, Protocol):
    """The further interface of a model of numbers and F at age, for diagnostics and advice."""

    def solve(
        self, settings: Any, release: "Release", start: "Start | None" = None
    ) -> "FittedModel":
        """Fit the model and keep it in memory. Data that the release hides are not fitted."""

    def peeled(self, settings: Any, last_years: Mapping[str | None, int]) -> "ModelSettings":
        """The settings of a retrospective peel, given each survey's last year (None: catch)."""

    def dated_data(self, settings: Any, release: "Release", fitted: "Result") -> "list[DatedArray]":
        """The model's data arrays, with the years of those that hold observations."""

    def input_errors(
        self, settings: Any, release: "Release", fitted: "FittedModel"
    ) -> "InputErrors":
        """How a fit follows the release's sampling errors. `fit` adds them to `solve`'s."""


def entry_of(name: str) -> ModelEntry:
    """A model's entry, or a plain one for a model that a program has added to `MODELS` alone."""
    return REGISTRY.get(name) or ModelEntry(MODELS.get(name, ""))


def find_model(name: str) -> Model:
    """A model's module."""
    return cast(Model, import_module(MODELS[name]))
