"""The stock file's settings for estimating a tagged fish's age from its length."""

from warehouse.settings.toml_files import Number, Positive, Section


class Growth(Section):
    """Von Bertalanffy's curve, with age in years from 1 January of the year of birth."""

    l_infinity_mm: Positive
    k: Positive
    t0: Number = 0.0


class Tagging(Section):
    """`[tagging]` in the stock file. With no growth curve, ages come from the aged fish."""

    growth: Growth | None = None
