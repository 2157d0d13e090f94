"""The stock file's way from a tagged fish's length to its age."""

from warehouse.settings.toml_files import Number, Positive, Section


class Growth(Section):
    """Von Bertalanffy's curve, with age in years from 1 January of the year of birth."""

    l_infinity_mm: Positive
    k: Positive
    t0: Number = 0.0


class Tagging(Section):
    """The dbt model `tag_releases` reads these. With no curve, it uses the stock's aged fish."""

    growth: Growth | None = None
