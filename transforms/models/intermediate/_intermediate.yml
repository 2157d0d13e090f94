models:
  - name: int_at_age_cells
    description: >-
      Loaded cells, keeping the last of any duplicates. One row for each stock, component, quantity,
      survey, year and age.
    data_tests:
      - grain: {arguments: {columns: [stock, component, quantity, survey, year, age]}}
    columns:
      - &stock {name: stock, description: "The stock."}
      - &component {name: component, description: "The spawning component or region; `all` for the whole stock."}
      - &quantity {name: quantity, description: "What the value measures."}
      - &survey {name: survey, description: "The survey, for a quantity that has one."}
      - &year {name: year, description: "The year."}
      - &age {name: age, description: "The age, in years."}
      - {name: plus_group, description: "Whether the file wrote the age with a plus sign."}
      - &value {name: value, description: "The value. Null is missing; a year not surveyed has no row."}
      - &load_id {name: load_id, description: "The load behind the row; null if it comes from many records."}
      - &source_line {name: source_line, description: "The line of the file of that load; the first, if several."}

  - name: int_at_age_folded
    description: >-
      Loaded cells within the stock's ages, with older ages folded into the plus group. One row for
      each stock, component, quantity, survey, year and age.
    columns:
      - *stock
      - *component
      - *quantity
      - *survey
      - *year
      - *age
      - *value
      - &origin {name: origin, description: "`loaded`, `plus_group` (folded from several ages), `derived` or `agency`."}
      - &weighting {name: weighting, description: "How a plus group was folded: `sum`, the `variance` of a sum, or a mean weighted by `numbers`, `numbers_of_all_years` or `equal`."}
      - {name: ages_folded, description: "How many loaded ages make the value."}
      - {name: ages_missing, description: "How many of those were empty."}
      - *load_id
      - *source_line

  - name: int_at_age_weighted
    description: >-
      The loaded cells, each with its weight in the age that it is folded into. One row for each stock, component,
      quantity, survey, year and age.
    columns:
      - {name: stock, description: "The stock."}
      - {name: component, description: "The spawning component or region; `all` for the whole stock."}
      - {name: quantity, description: "What the value measures."}
      - {name: survey, description: "The survey, for a quantity that has one."}
      - {name: year, description: "The year."}
      - {name: age, description: "The age, as loaded."}
      - {name: folded_age, description: "That age, or the stock's plus group."}
      - {name: plus_group, description: "Whether the file wrote the age with a plus sign."}
      - {name: value, description: "The value."}
      - {name: term, description: "The same; null for a weight of zero, which marks an age with no fish."}
      - {name: weighting, description: "How the plus group is folded; null for an age that stands alone."}
      - {name: weight, description: "The cell's weight in a mean."}
      - {name: load_id, description: "The load behind the row."}
      - {name: source_line, description: "The line of the file of that load."}

  - name: int_sampled_at_age
    description: >-
      The derived matrices that have a sampling error.

  - name: int_log_sds_folded
    description: >-
      Loaded sampling errors, with those of older ages folded into the error of the plus group.

  - name: int_cohort_cells
    description: >-
      The catch and the indices at each age below the plus group, from which catch curves are made.

  - name: int_survey_plus_groups
    description: >-
      The cells of an index that were written as a plus group below the stock's, and that count.

  - name: int_at_age_candidates
    description: >-
      Loaded and derived matrix cells, side by side. One row for each stock, component, quantity,
      survey, year, age and origin.
    columns:
      - *stock
      - *component
      - *quantity
      - *survey
      - *year
      - *age
      - *value
      - *origin
      - *weighting
      - *load_id
      - *source_line
      - &is_used {name: is_used, description: "Whether the value goes into a release."}
      - &is_in_conflict {name: is_in_conflict, description: "Whether the row is both loaded and derived, and the stock file prefers neither."}

  - name: int_series_candidates
    description: >-
      Loaded and derived series values, side by side. One row for each stock, component, quantity,
      survey, year and origin.
    columns:
      - *stock
      - *component
      - *quantity
      - *survey
      - *year
      - *value
      - *origin
      - *load_id
      - *source_line
      - *is_used
      - *is_in_conflict

  - name: int_offers_at_age
    description: >-
      The matrix cells that an agency's own models offer. One row for each row that they give.
    columns:
      - *stock
      - *component
      - *quantity
      - *survey
      - *year
      - *age
      - *value
      - &fault {name: fault, description: "Why the value is left out; null if it is used."}

  - name: int_offers_series
    description: >-
      The series values that an agency's own models offer. One row for each row that they give.
    columns: [*stock, *component, *quantity, *survey, *year, *value, *fault]

  - name: int_at_age_used
    description: >-
      The loaded, derived and offered cells that count. One row for each stock, component, quantity,
      survey, year and age.
    columns: [*stock, *component, *quantity, *survey, *year, *age, *value, *origin, *weighting, *load_id, *source_line]

  - name: int_landings_by_load
    description: >-
      Landings summed in one pass, for all that follows. One row for each load_id, year, month, area
      and gear.
    columns:
      - *stock
      - *load_id
      - *year
      - {name: month, description: "The month, 1 to 12, if known."}
      - {name: area, description: "The area."}
      - {name: gear, description: "The gear."}
      - {name: landings_t, description: "The live weight landed, in tonnes."}
      - {name: records, description: "The number of rows loaded."}
      - {name: smallest_t, description: "The smallest row, in tonnes."}
      - {name: largest_t, description: "The largest row, in tonnes."}
      - *source_line
      - {name: quarter, description: "The quarter, 1 to 4, if known."}

  - name: int_landings_grouped
    description: The summed landings, with areas and gears in the stock's groups.
