models:
  - name: catch_curves
    description: >-
      Log numbers along each cohort, in the catch and in each index, without zeros or the plus
      group. One row for each stock, component, quantity, survey, cohort and age.
    data_tests:
      - grain: {arguments: {columns: [stock, component, quantity, survey, cohort, age]}}
    columns:
      - &stock {name: stock, description: "The stock."}
      - &component {name: component, description: "The spawning component or region; `all` for the whole stock."}
      - &quantity {name: quantity, description: "What the value measures."}
      - &survey {name: survey, description: "The survey, for a quantity that has one."}
      - &cohort {name: cohort, description: "The year of birth: year less age."}
      - &year {name: year, description: "The year."}
      - {name: age, description: "The age, in years."}
      - {name: log_numbers, description: "The natural logarithm of the catch or index."}
      - {name: is_fitted, description: "Whether the point counts towards the cohort's slope."}

  - name: cohort_mortality
    description: >-
      Total mortality from the slope of each catch curve that has three fitted points or more. One
      row for each stock, component, quantity, survey and cohort.
    data_tests:
      - grain: {arguments: {columns: [stock, component, quantity, survey, cohort]}}
    columns:
      - *stock
      - *component
      - *quantity
      - *survey
      - *cohort
      - {name: first_age, description: "The youngest age fitted."}
      - {name: last_age, description: "The oldest age fitted."}
      - {name: points, description: "The number of ages fitted."}
      - {name: z, description: "The total mortality rate: the slope, with its sign changed."}
      - {name: z_se, description: "Its standard error."}

  - name: cohort_consistency
    description: >-
      How well a cohort's log numbers at one age foretell those at the next, a year later. One row
      for each stock, component, quantity, survey and age.
    data_tests:
      - grain: {arguments: {columns: [stock, component, quantity, survey, age]}}
    columns:
      - *stock
      - *component
      - *quantity
      - *survey
      - {name: age, description: "The younger of the two ages."}
      - {name: cohorts, description: "The number of cohorts seen at both ages; at least three."}
      - {name: correlation, description: "Pearson's correlation."}

  - name: sum_of_products
    description: >-
      Catch numbers times weights, beside the landings. One row for each stock, component and year.
    data_tests:
      - grain: {arguments: {columns: [stock, component, year]}}
    columns:
      - *stock
      - *component
      - *year
      - {name: landings_t, description: "The live weight landed, in tonnes."}
      - {name: sum_of_products_t, description: "Numbers times weights, summed over ages, in tonnes."}
      - {name: ratio, description: "The sum of products over the landings."}
      - {name: uses_stock_weights, description: "Whether stock weights stood in for missing catch weights."}
      - {name: load_id, description: "The load behind the row; null if it comes from many records."}
      - {name: source_line, description: "The line of the file of that load; the first, if several."}

  - name: corrected_catch_curves
    description: >-
      Log numbers along each cohort, divided by the selectivity that the stock file gives. One row
      for each stock, component, quantity, survey, year and age.
    data_tests:
      - grain: {arguments: {columns: [stock, component, quantity, survey, year, age]}}
    columns:
      - {name: stock, description: "The stock."}
      - {name: component, description: "The spawning component; `all` for the whole stock."}
      - {name: quantity, description: "`catch` or `index`."}
      - {name: survey, description: "The survey, for an index."}
      - {name: cohort, description: "The year of birth."}
      - {name: year, description: "The year."}
      - {name: age, description: "The age."}
      - {name: selectivity, description: "The selectivity at that age."}
      - {name: log_numbers, description: "The log of the numbers, plus half of the smallest above zero, over the selectivity."}
      - {name: previous_year, description: "The year of the cohort's point before this one."}
      - {name: z, description: "The yearly total mortality that the fall since then implies. Below zero, the cohort grew."}
      - {name: cohort_z, description: "That from the slope of the whole cohort, if it has three points."}
