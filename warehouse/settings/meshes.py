"""The stock file's table on gillnets. The dbt model `stg_mesh_targets` holds the defaults."""

from typing import Annotated, Literal, Self

from pydantic import AfterValidator, Field, model_validator

from warehouse.readers.numbers import code_key
from warehouse.settings.toml_files import AgeRange, Code, Name, NonNegative, Section, ordered

Codes = Annotated[list[Code], Field(min_length=1)]


class MeshTarget(Section):
    """The samples that give the lengths at age in the catch of one fishery or survey."""

    gears: Codes | None = None
    source: Literal["commercial", "research"] | None = None
    survey: Name | None = None
    areas: dict[str, Codes] = Field(default_factory=dict)
    ages: AgeRange | None = None
    least_selectivity: Annotated[float, Field(strict=True, ge=0, lt=1)] | None = None

    @model_validator(mode="after")
    def _names_its_samples(self) -> Self:
        # Fish from a seine or a trawl must not be corrected for meshes that they never met.
        if self.gears is None and self.survey is None:
            raise ValueError("say which samples the nets caught, with gears or survey")
        owners: dict[str, str] = {}
        for component, areas in self.areas.items():
            for area in areas:
                if owners.setdefault(code_key(area.strip()), component) != component:
                    raise ValueError(f"the area '{area}' is in two components")
        return self


class MeshFit(Section):
    """How selectivity curves are fitted to the catches of experimental nets."""

    shape: Literal["normal-location", "normal-scale", "gamma", "lognormal"] | None = None
    fishing_power: Literal["equal", "mesh"] | None = None
    length_mm: Annotated[tuple[NonNegative, NonNegative], AfterValidator(ordered)] | None = None


class MeshTargets(Section):
    """What `relative_selectivity` is derived for: the commercial catch, and surveys by name."""

    fit: MeshFit = MeshFit()
    catch: MeshTarget | None = None
    surveys: dict[Name, MeshTarget] = Field(default_factory=dict)

    @model_validator(mode="after")
    def _distinct_surveys(self) -> Self:
        if len({code_key(name) for name in self.surveys}) < len(self.surveys):
            raise ValueError("a survey stands twice")
        return self

    def targets(self) -> list[MeshTarget]:
        """The settings of each survey and of the commercial catch, in one list."""
        return [*self.surveys.values(), *([self.catch] if self.catch else [])]
