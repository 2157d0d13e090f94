"""What a copy published without raw rows holds. Anything that is not named here is left out."""

from warehouse.copies.extracting import Extract
from warehouse.copies.slips import FINDINGS, safe_rows, warn_of_lone_slips
from warehouse.store.catalog import relations

# Not the seals, which are hashes of slips, nor the transforms, where an agency's SQL may quote one.
_LEDGER = ("meta.loads", "meta.retractions", "meta.builds", "meta.waivers", "meta.extensions",
           "raw.stocks")  # fmt: skip
# These hold no landings, or only those of a whole year.
MARTS = (
    "acoustic_at_age", "acoustic_index", "acoustic_strata", "acoustic_transects",
    "ageing_error", "ageing_precision",
    "age_length_keys", "base_at_age", "base_series", "catch_at_age", "catch_at_length",
    "catch_curves", "cohort_consistency", "cohort_mortality", "cohort_strength", "condition",
    "condition_at_age", "corrected_catch_curves", "habitat_lengths", "mesh_curves", "mesh_fits",
    "ctd_casts", "ctd_profiles", "egg_index", "egg_production",
    "error_correlations", "gonad_index", "habitat_distributions", "haul_positions",
    "habitat_sets", "inputs_at_age", "inputs_egg_tows", "inputs_series", "landed_and_discarded",
    "length_weight", "maturity_at_age", "maturity_by_cohort", "maturity_ogives", "measurements",
    "raised_catch", "relative_condition", "relative_selectivity", "rivard_weights",
    "sum_of_products", "survey_coverage", "tag_recaptures", "tag_releases", "trawl_at_age",
    "trawl_at_length", "trawl_index", "trawl_strata", "weight_at_age",
)  # fmt: skip
# These split a year's landings by area, gear or month, where a cell may be one slip. Hiding only
# such cells would not do, since the year's total less the others gives them back.
WITHHELD_MARTS = (
    "borrowing", "catch_sampling", "cpue_effects", "cpue_index", "cumulative_landings", "evidence",
    "fishery_timing", "landings", "landings_grid",
)  # fmt: skip


def fill_without_raw(extract: Extract) -> None:
    """Copy the ledger, releases, runs, findings and the marts that show no landing slip."""
    con = extract.con
    safe, present = safe_rows(con), relations(con)
    for table in (*_LEDGER, *extract.tables_in("released", "estimates")):
        extract.fill(table, safe.get(table, f"from {table}"))
    for relation in ("staging.stg_stocks", *FINDINGS, *(f"marts.{name}" for name in MARTS)):
        if relation in present:
            extract.add(relation, safe.get(relation, f"from {relation}"))
    warn_of_lone_slips(con, "(select release_id from released.releases)", live=True)
