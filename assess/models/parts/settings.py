"""The keys that the model files of several models share, and the error for a bad value."""

from typing import Annotated, Literal, TypeVar

from pydantic import Field

from assess.inputs import Release
from warehouse.errors import OtolithError, suggest
from warehouse.settings.stock import WHOLE_STOCK
from warehouse.settings.toml_files import AgeRange, Name, Number, Section

SectionT = TypeVar("SectionT", bound=Section)
# The optimum that the search reaches from its start, or the best found from a curve's other bounds.
Optimum = Literal["first", "best"]


class SettingError(OtolithError):
    """A setting that does not suit the release. `fit` adds the file and line of its keys."""

    def __init__(self, keys: str | tuple[str, ...], reason: str) -> None:
        self.keys = (keys,) if isinstance(keys, str) else keys
        super().__init__(f"'{'.'.join(self.keys)}' {reason}")


class ModelSettings(Section):
    """The settings that every model file has."""

    name: Name
    model: str
    stock: Name
    seed: Annotated[int, Field(strict=True, ge=0, lt=2**31)] = 1

    def input_runs(self) -> dict[str, str]:
        """The settings that name a run to build on, each with that run's model."""
        return {}


class ComponentSettings(ModelSettings):
    """The settings of every model that is fitted to one component."""

    component: Name | None = None

    def resolved_component(self, release: Release) -> str:
        """The component named, or the stock's only one."""
        components = release.stock.components
        if self.component is None and len(components) > 1:
            raise SettingError("component", f"is needed. {suggest('', components)}")
        if self.component not in (None, WHOLE_STOCK, *components):
            hint = suggest(self.component or "", components)
            raise SettingError("component", f"is '{self.component}', which {release} lacks. {hint}")
        return self.component or components[0]


class CohortSettings(ComponentSettings):
    """The settings of every model of numbers at age."""

    ssb_weights: Literal["stock", "rivard"] = "stock"


class PopulationSettings(CohortSettings):
    """The settings of every model that estimates F."""

    fbar_ages: AgeRange | None = None
    fbar_weighting: Literal["none", "abundance"] = "none"
    optimum: Optimum = "first"


class NamedParameters(Section):
    """Parameters that a model file fixes or shares, by names such as `log_q of trawl at age 3`."""

    fixed: dict[str, Number] = Field(default_factory=dict)
    shared: list[Annotated[list[str], Field(min_length=2)]] = Field(default_factory=list)


def updated(settings: SectionT, **values: object) -> SectionT:
    """A copy of some settings with other values for some keys, which are not validated."""
    return settings.model_copy(update=values)


def within(
    keys: str | tuple[str, ...], span: tuple[int, int] | None, limits: tuple[int, int], what: str
) -> tuple[int, int]:
    """A range of ages or years, checked against its limits; the limits when none is given."""
    if span is not None and (span[0] < limits[0] or span[1] > limits[1]):
        raise SettingError(keys, f"is {list(span)}, and must lie within {what}, {list(limits)}.")
    return span or limits
