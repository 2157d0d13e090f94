"""The raw tables of gillnets: each mesh's catches or selectivity at length, and the mix fished."""

from warehouse.tables.base import LENGTH, MESH_SIZE, LoadRules, col, real
from warehouse.tables.raw import (
    CLASS_WIDTH,
    COMPONENT,
    COUNT_ALIASES,
    OPTIONAL_YEAR,
    SURVEY,
    RawRow,
    RowRule,
)

MESH = LoadRules(required=True, unit=MESH_SIZE, aliases=("mesh_size", "maille", "maillage"))
_REAL_MESH = RowRule("mesh_mm <= 0", "mesh_mm", "a mesh must be larger than zero. Correct it")


def _not_negative(name: str) -> RowRule:
    remedy = "it cannot be negative. Correct it, or leave the row out with --drop"
    return RowRule(f"{name} < 0", name, remedy)


class MeshSelectivity(RawRow, table=True):
    """Selectivity curves as loaded: one row for each mesh and length."""

    __tablename__ = "mesh_selectivity"
    kind = "mesh-selectivity"
    # A curve is replaced whole, or the old one's points would bend the new.
    overlap_key = ("mesh_mm",)
    row_rules = (_REAL_MESH, _not_negative("length_mm"), _not_negative("selectivity"))

    mesh_mm: float = real("The size of the mesh, in mm.", intake=MESH)
    length_mm: float = real(
        "The length of a fresh fish, of the stock's usual type, in mm.",
        intake=LoadRules(required=True, unit=LENGTH, aliases=("longueur",)),
    )
    selectivity: float = real(
        "The mesh's relative selectivity at that length, from 0 to 1.",
        intake=LoadRules(
            required=True, aliases=("relative_selectivity", "selectivite", "selectivite_relative")
        ),
    )


class MeshCatch(RawRow, table=True):
    """The catches of experimental gillnets as loaded: one row for each set, mesh and length."""

    __tablename__ = "mesh_catches"
    kind = "mesh-catches"
    overlap_key = ("survey", "year")
    row_rules = (
        _REAL_MESH,
        _not_negative("count"),
        _not_negative("class_width_mm"),
        RowRule("count > 0 and coalesce(length_mm, 0) <= 0", "length_mm", "a fish needs a length"),
        RowRule("effort <= 0", "effort", "it must be above zero. Correct it"),
    )

    survey: str | None = col("The programme that fished the nets.", intake=SURVEY)
    year: int | None = col("The year.", intake=OPTIONAL_YEAR)
    set_id: str | None = col(
        "The set: panels of several meshes that were fished together.",
        intake=LoadRules(aliases=("set", "sample_id", "sample", "haul", "haul_id", "calee")),
    )
    mesh_mm: float = real("The size of the mesh, in mm.", intake=MESH)
    length_mm: float | None = real(
        "The length of a fresh fish, of the stock's usual type, in mm; null in an empty panel.",
        intake=LoadRules(required=True, may_be_blank=True, unit=LENGTH, aliases=("longueur",)),
    )
    class_width_mm: float | None = real(
        "If given, the length is the lower bound of a class this wide.", intake=CLASS_WIDTH
    )
    count: float = real(
        "The number of fish of that length that the mesh caught.",
        intake=LoadRules(
            default="1",
            default_fills_blanks=False,
            aliases=(*COUNT_ALIASES, "number", "catch_n", "catch"),
        ),
    )
    effort: float | None = real(
        "The mesh's effort in the set, in any one unit, such as panels times hours.",
        intake=LoadRules(aliases=("panels", "nets", "panneaux", "filets")),
    )


class MeshShare(RawRow, table=True):
    """Mixes of meshes as loaded: one row for each mesh of a fishery or a survey."""

    __tablename__ = "mesh_mix"
    kind = "mesh-mix"
    overlap_key = ("component", "survey", "year")
    # Equal shares are never assumed, or a misspelt header would pass as an even mix.
    alternatives = (("share", "nets"),)
    row_rules = (
        _REAL_MESH,
        _not_negative("share"),
        _not_negative("nets"),
        RowRule("share is null and nets is null", "share", "a row needs a share, or else nets"),
        RowRule(
            "share is not null and nets is not null",
            "nets",
            "the row has both share and nets. Leave one out with --ignore",
        ),
    )

    component: str = col(
        "The component or region; `all` for every one that has no mix of its own.", intake=COMPONENT
    )
    survey: str | None = col("The survey; null for the commercial catch.", intake=SURVEY)
    year: int | None = col(
        "The year; null for every year that has no mix of its own.", intake=OPTIONAL_YEAR
    )
    mesh_mm: float = real("The size of the mesh, in mm.", intake=MESH)
    share: float | None = real(
        "The share of the nets that have this mesh, from 0 to 1.",
        intake=LoadRules(aliases=("proportion", "part")),
    )
    nets: float | None = real(
        "Or else the number of nets, or of equal panels, that have it.",
        intake=LoadRules(aliases=("panels", "filets", "nombre_de_filets", "panneaux")),
    )
