"""Natural mortality as a model file gives it, in place of the release's."""

import numpy as np
from pydantic import BeforeValidator, Field

from assess.inputs import Release, cells_in_words, inside
from assess.models.parts.settings import within
from warehouse.array_types import Floats, Ints
from warehouse.errors import OtolithError
from warehouse.settings.toml_files import AgeRange, Mortality, Positive, Section, YearRange

OrNumber = BeforeValidator(lambda given: {"value": given} if type(given) in (int, float) else given)


class MortalityBlock(Section):
    """One M for a range of ages and years."""

    value: Mortality
    ages: AgeRange | None = None
    years: YearRange | None = None


class NaturalMortality(Section):
    """Natural mortality that replaces the release's. Later blocks override earlier ones."""

    value: Mortality | None = None
    blocks: list[MortalityBlock] = Field(default_factory=list)
    multiplier: Positive = 1.0

    def check(self, ages: tuple[int, int], years: tuple[int, int]) -> None:
        """Refuse a block that lies outside the model."""
        keys = ("natural_mortality", "blocks")
        for block in self.blocks:
            within((*keys, "ages"), block.ages, ages, "the stock's ages")
            if block.years and (block.years[0] > years[1] or block.years[1] < years[0]):
                within((*keys, "years"), block.years, years, "the model's years")

    def laid_over(self, released: Floats, years: Ints, ages: Ints) -> Floats:
        """M by year and age: the released values, with these settings applied."""
        m = released.copy() if self.value is None else np.full(released.shape, float(self.value))
        for block in self.blocks:
            m[np.ix_(inside(years, block.years), inside(ages, block.ages))] = block.value
        return m * self.multiplier


def require_mortality(m: Floats, release: Release, years: Ints, ages: Ints) -> Floats:
    """Return M, or refuse it if any value is missing or negative."""
    if not (m >= 0).all():
        raise OtolithError(
            f"In {release}, natural_mortality is missing or negative for "
            f"{cells_in_words(~(m >= 0), years, ages)}. Give it in the stock file or the model "
            "file, load it at age, or narrow the model's years or ages."
        )
    return m
