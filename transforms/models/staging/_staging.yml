models:
  - name: stg_stocks
    description: >-
      The live stock files, with defaults filled in. One row for each stock.
    data_tests:
      - grain: {arguments: {columns: [stock]}}
    columns:
      - &stock {name: stock, description: "The stock."}
      - {name: first_age, description: "The youngest age modelled."}
      - {name: last_age, description: "The plus group."}
      - {name: components, description: "The spawning components or regions."}
      - {name: sum_of_products_tolerance, description: "The largest relative gap between catch times weight and the landings, if set."}
      - {name: weight_outlier_factor, description: "The least factor by which a weight must be out of line to be a finding."}
      - {name: catch_curve_first_age, description: "The first age of a catch curve's slope, if set."}
      - {name: catch_curve_last_age, description: "The last age of a catch curve's slope, if set."}
      - {name: settings, description: "The settings as the file gives them."}
      - &load_id {name: load_id, description: "The load that brought the row."}

  - name: stg_landings
    description: >-
      The rows of landings that are neither replaced nor retracted.
    columns:
      - *load_id
      - &source_line {name: source_line, description: "The line of the file, or the row of the sheet, from 1."}
      - &source_column {name: source_column, description: "In a wide file, the column of the cell, from 1; else 0."}
      - *stock
      - &year {name: year, description: "The year."}
      - {name: month, description: "The month, 1 to 12, if known."}
      - {name: area, description: "The area."}
      - {name: gear, description: "The gear."}
      - {name: landings_t, description: "The live weight landed, in tonnes."}

  - name: stg_at_age
    description: >-
      The matrix cells that are neither replaced nor retracted.
    columns:
      - *load_id
      - *source_line
      - *source_column
      - *stock
      - &component {name: component, description: "The spawning component or region; `all` for the whole stock."}
      - &quantity {name: quantity, description: "What the value measures."}
      - &survey {name: survey, description: "The survey, for a quantity that has one."}
      - *year
      - {name: age, description: "The age, in years."}
      - {name: plus_group, description: "Whether the file wrote the age with a plus sign."}
      - &value {name: value, description: "The value. Null is missing; a year not surveyed has no row."}

  - name: stg_series
    description: >-
      The series values that are neither replaced nor retracted.
    columns:
      - *load_id
      - *source_line
      - *source_column
      - *stock
      - *component
      - *quantity
      - *survey
      - *year
      - *value
