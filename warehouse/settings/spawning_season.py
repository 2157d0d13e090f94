"""The stock file's choice of the fish that show the course of the spawning season."""

from typing import Annotated, Self

from pydantic import Field, model_validator

from warehouse.settings.toml_files import Code, NonNegative, Positive, Section, Year

Day = Annotated[int, Field(strict=True, ge=1, le=366)]
Stages = Annotated[list[Code], Field(min_length=1)]


class Ceiling(Section):
    """The largest gonad index accepted after a given day of the year."""

    after_day: Day
    index: Positive
    years: list[Year] | None = None


class SpawningSeason(Section):
    """`[spawning_season]` in the stock file. The dbt model `gonad_index` has the defaults."""

    stages: Stages | None = None
    stages_by_area: dict[Code, Stages] | None = None
    spawning_stages: Stages | None = None
    least_length_mm: NonNegative | None = None
    most_index: Positive | None = None
    ceilings: list[Ceiling] | None = None
    weight_quantile: Annotated[float, Field(ge=0, lt=0.5)] | None = None

    @model_validator(mode="after")
    def _one_choice(self) -> Self:
        if bool(self.stages) == bool(self.stages_by_area):
            raise ValueError("give either `stages` or `stages_by_area`")
        return self
