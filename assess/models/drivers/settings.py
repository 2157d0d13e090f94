"""The settings of a drivers model. See docs/methods/drivers.md."""

from typing import Annotated, Literal, TypeVar

from pydantic import Field, model_validator

from assess.inputs import Release, extent
from assess.models.parts.settings import ComponentSettings, SettingError, updated, within
from warehouse.errors import listed, spans, suggest
from warehouse.settings.stock import WHOLE_STOCK
from warehouse.settings.toml_files import Name, Section, Year, YearRange

LINKS = {"gamma": ("log", "inverse"), "quantile": ("identity", "log")}  # the default is first
MOST_CANDIDATE_PREDICTORS = 30

Fraction = Annotated[float, Field(strict=True, gt=0, lt=1)]


class Series(Section):
    """One of a release's series."""

    series: Name
    survey: Name | None = None
    component: Name | None = None
    without_years: list[Year] = Field(default_factory=list)

    @model_validator(mode="before")
    @classmethod
    def _from_name(cls, given: object) -> object:
        if not isinstance(given, str | dict | Series):
            raise ValueError('give the name of a series, or a table such as { series = "sst" }')
        return {"series": given} if isinstance(given, str) else given

    @property
    def key(self) -> tuple[str, str, str | None]:
        """The series' component, quantity and survey, once resolved."""
        return str(self.component), self.series, self.survey


class Predictor(Series):
    """A series that may drive the response `lag` years later."""

    lag: Annotated[int, Field(strict=True, ge=-50, le=50)] = 0
    bend: Annotated[bool, Field(strict=True)] = True

    def label(self, component: str) -> str:
        """The predictor's name in the results of a model of this component."""
        words = [self.series, self.survey]
        words.append(None if self.component in (component, WHOLE_STOCK) else f"of {self.component}")
        words.append(f"lag {self.lag}" if self.lag else None)
        return " ".join(filter(None, words))


class Settings(ComponentSettings):
    """A drivers model's file."""

    response: Series
    predictors: list[Predictor]
    family: Literal["gamma", "quantile"] = "gamma"
    link: Literal["log", "inverse", "identity"] | None = None
    quantile: Fraction | None = None
    years: YearRange | None = None
    max_predictors: Annotated[int, Field(strict=True, ge=1, le=3)] = 3
    max_correlation: Fraction = 0.6
    intervals: Literal["full_model", "chosen_model"] = "full_model"
    replicates: Annotated[int, Field(strict=True, ge=99, le=100_000)] = 1000


SeriesT = TypeVar("SeriesT", bound=Series)


def resolve(settings: Settings, release: Release) -> Settings:
    """Check the settings against a release, and fill in the defaults that depend on it."""
    component, links = settings.resolved_component(release), LINKS[settings.family]
    if settings.link not in (None, *links):
        reason = f"is '{settings.link}', and the {settings.family} family takes: {listed(links)}."
        raise SettingError("link", reason)
    if settings.family == "gamma" and settings.quantile is not None:
        raise SettingError("quantile", 'needs `family = "quantile"`.')
    if not 1 <= (count := len(settings.predictors)) <= MOST_CANDIDATE_PREDICTORS:
        reason = f"names {count} series. Give from 1 to {MOST_CANDIDATE_PREDICTORS}."
        raise SettingError("predictors", reason)
    response = _located("response", settings.response, component, release)
    predictors = [_located("predictors", each, component, release) for each in settings.predictors]
    labels = [each.label(component) for each in predictors]
    for predictor, label in zip(predictors, labels, strict=True):
        if labels.count(label) > 1:
            raise SettingError("predictors", f"names '{label}' twice. Keep one.")
        if predictor.key == response.key:
            reason = f"holds '{label}', the response itself, whose autocorrelation is no driver."
            raise SettingError("predictors", f"{reason} Remove it.")
    known = extent(release.series_rows(*response.key).year.to_numpy())
    return updated(
        settings,
        component=component,
        response=response,
        predictors=predictors,
        link=settings.link or links[0],
        quantile=settings.quantile or (0.5 if settings.family == "quantile" else None),
        years=within("years", settings.years, known, "the years of the response"),
    )


def _located(key: str, named: SeriesT, component: str, release: Release) -> SeriesT:
    """The series with its component filled in. Two components' values are never spliced."""
    owners = [named.component] if named.component else list(dict.fromkeys([component, WHOLE_STOCK]))
    for owner in owners:
        rows = release.series_rows(owner, named.series, named.survey)
        if rows.empty:
            continue
        if absent := set(named.without_years) - set(rows.year):
            reason = f"holds {spans(absent)}, in which '{named.series}' has no value to leave out."
            raise SettingError((key, "without_years"), reason)
        return updated(named, component=owner)
    rows = release.series[release.series.component.isin(owners) & release.series.value.notna()]
    if named.series not in set(rows.quantity):
        reason = f"names '{named.series}', which {release} lacks for {' and '.join(owners)}."
        raise SettingError(key, f"{reason} {suggest(named.series, sorted(set(rows.quantity)))}")
    surveys = sorted(set(rows.survey[rows.quantity == named.series].dropna()))
    if not surveys:
        raise SettingError((key, "survey"), f"is given for '{named.series}', which has none.")
    hint = suggest(named.survey or "", surveys)
    raise SettingError((key, "survey"), f"must name a survey that has '{named.series}'. {hint}")
