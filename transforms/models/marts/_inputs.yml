models:
  - name: landings
    description: >-
      Landings, with areas and gears in the stock's groups. One row for each stock, year, area and
      gear.
    data_tests:
      - grain: {arguments: {columns: [stock, year, area, gear]}}
    columns:
      - &stock {name: stock, description: "The stock."}
      - &year {name: year, description: "The year."}
      - {name: area, description: "The area."}
      - {name: gear, description: "The gear."}
      - {name: landings_t, description: "The live weight landed, in tonnes."}
      - {name: records, description: "The number of rows loaded."}

  - name: inputs_at_age
    description: >-
      The matrices that the next release would hold. The last age is a plus group. One row for each
      stock, component, quantity, survey, year and age.
    data_tests:
      - grain: {arguments: {columns: [stock, component, quantity, survey, year, age]}}
    columns: &at_age
      - *stock
      - &component {name: component, description: "The spawning component or region; `all` for the whole stock."}
      - &quantity {name: quantity, description: "What the value measures."}
      - &survey {name: survey, description: "The survey, for a quantity that has one."}
      - *year
      - &age {name: age, description: "The age, in years."}
      - &value {name: value, description: "The value. Null is missing; a year not surveyed has no row."}
      - &origin {name: origin, description: "`loaded`, `plus_group` (folded from several ages), `derived` or `agency`."}
      - {name: weighting, description: "How a plus group was folded: `sum`, the `variance` of a sum, or a mean weighted by `numbers`, `numbers_of_all_years` or `equal`."}
      - &load_id {name: load_id, description: "The load behind the row; null if it comes from many records."}
      - &source_line {name: source_line, description: "The line of the file of that load; the first, if several."}

  - name: inputs_series
    description: >-
      The series that the next release would hold. One row for each stock, component, quantity,
      survey and year.
    data_tests:
      - grain: {arguments: {columns: [stock, component, quantity, survey, year]}}
    columns: &series
      - *stock
      - *component
      - *quantity
      - *survey
      - *year
      - *value
      - *origin
      - *load_id
      - *source_line

  - name: rivard_weights
    description: >-
      Stock weights moved to 1 January by Rivard's method. One row for each stock, component, year
      and age.
    data_tests:
      - grain: {arguments: {columns: [stock, component, year, age]}}
    columns:
      - *stock
      - *component
      - *year
      - *age
      - {name: weight_kg, description: "The stock weight, in kg."}
      - *load_id
      - *source_line
      - {name: rule, description: "`cohort`, `first_age` or `plus_group`; with `same_year` where the neighbouring year has no weight."}
      - {name: rivard_weight_kg, description: "The weight on 1 January, in kg."}

  - name: evidence
    description: >-
      The hauls, transects and samples behind each year's indices and catch, with their loads and
      lines. A release keeps a copy, which `otolith trace` reads.
    columns:
      - {name: stock, description: "The stock."}
      - {name: survey, description: "The survey; null for the catch."}
      - {name: year, description: "The year."}
      - {name: role, description: "What the rows give, such as `haul`, `catch`, `lengths` or `fish`."}
      - {name: unit, description: "The haul, transect, sample, stratum or cell of the landings."}
      - {name: stratum, description: "The stratum."}
      - {name: load_id, description: "The load of the rows."}
      - {name: lines, description: "Their lines, as in `12-40, 52`. Of landings and discards, the first."}
      - {name: row_count, description: "How many rows they are."}
      - {name: catch_n, description: "For a haul, the number that the index takes it to have caught."}
      - {name: catch_kg, description: "The weight caught, in kg."}

  - name: base_at_age
    description: >-
      The loaded and derived matrices, before an agency's own models offer theirs. One row for each
      stock, component, quantity, survey, year and age.
    columns: *at_age

  - name: base_series
    description: >-
      The loaded and derived series, before an agency's own models offer theirs. One row for each
      stock, component, quantity, survey and year.
    columns: *series

  - name: error_correlations
    description: >-
      The correlations between the derived sampling errors that the next release would hold. A pair of ages
      with no row is independent. One row for each stock, component, quantity, survey, year, age and other_age.
    columns:
      - *stock
      - *component
      - {name: quantity, description: "The values that have the errors, such as `catch` or `maturity`."}
      - *survey
      - *year
      - {name: age, description: "The younger age."}
      - {name: other_age, description: "The older age."}
      - {name: correlation, description: "The correlation of the two log errors; logit errors for maturity."}
