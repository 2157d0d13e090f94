models:
  - name: measurements
    description: >-
      Every live row of lengths and fish, converted and screened.
    columns:
      - &stock {name: stock, description: "The stock."}
      - {name: kind, description: "`lengths` or `fish`: the kind of file."}
      - {name: sample_key, description: "A hash of the sample's id and labels, the same for its lengths and its fish."}
      - {name: sample_id, description: "The sample: fish taken together from one landing or haul."}
      - &year {name: year, description: "The year."}
      - {name: month, description: "The month, 1 to 12, if known."}
      - {name: area, description: "The area."}
      - {name: zone, description: "The area's zone; the area itself unless the stock file groups it."}
      - {name: gear, description: "The gear."}
      - {name: source, description: "`commercial` or `research`."}
      - {name: survey, description: "The survey, for a quantity that has one."}
      - {name: stratum, description: "The survey's stratum."}
      - {name: component, description: "The spawning component; null if not assigned."}
      - {name: stage_component, description: "The component that `component_by_stage` gives for its stage and month."}
      - {name: is_component_by_stage, description: "Whether that is its component, since the file gave none."}
      - &age {name: age, description: "The age, in years."}
      - {name: sex, description: "`M`, `F`, or `U` for undetermined."}
      - {name: maturity_stage, description: "The maturity stage, as recorded."}
      - {name: count, description: "The number of fish that the row stands for."}
      - {name: length_mm, description: "The fresh length of the stock's usual type, in mm; null if it cannot be converted."}
      - {name: weight_g, description: "The fresh weight of one fish, in g."}
      - {name: gonad_g, description: "The fresh weight of its gonads, in g."}
      - {name: gutted_g, description: "Its weight when gutted, in g, as loaded."}
      - {name: date, description: "The day that it was caught, if known."}
      - {name: unconverted, description: "What the stock file has no conversion for, if anything."}
      - {name: fault, description: "What is impossible in the row, if anything."}
      - {name: load_id, description: "The load behind the row; null if it comes from many records."}
      - {name: source_line, description: "The line of the file of that load; the first, if several."}
      - {name: is_valid, description: "Whether the row has fish and no fault."}
      - {name: unit_doubt, description: "Why its size looks like a wrong unit, if it does."}
      - {name: is_outlier, description: "Whether its weight is far from the usual for its length."}
      - {name: weight_ratio, description: "Its weight over the usual for its length."}
      - {name: is_sized, description: "Whether its length and weight are used."}
      - {name: quarter, description: "The quarter, 1 to 4, if known."}
      - {name: catch_category, description: "`landings` or `discards`."}
      - {name: class_width_mm, description: "If given, the length is the middle of a class this wide."}

  - name: length_weight
    description: >-
      Fits of weight_g = a * length_mm ^ b. One row for each stock, purpose, component, year and
      quarter.
    data_tests:
      - grain: {arguments: {columns: [stock, purpose, survey, component, year, quarter]}}
    columns:
      - *stock
      - {name: purpose, description: "`catch`: whole weight of commercial fish. `survey`: of a survey's fish. `condition`: body weight of all fish."}
      - {name: year, description: "The year; null for all years."}
      - {name: quarter, description: "The quarter; null for the whole year."}
      - {name: component, description: "The component, for condition."}
      - &fish {name: fish, description: "The number of fish."}
      - {name: a, description: "The coefficient."}
      - {name: b, description: "The exponent."}
      - {name: b_se, description: "Its standard error."}
      - {name: survey, description: "The survey, for that purpose."}
      - {name: is_firm, description: "Whether it has 10 fish, and a standard error of b under 0.25."}
      - {name: is_cube_law, description: "Whether b is fixed at 3 because the lengths cannot give it."}

  - name: maturity_ogives
    description: >-
      Logit fits of maturity on age. One row for each stock, component and year.
    data_tests:
      - grain: {arguments: {columns: [stock, component, year]}}
    columns:
      - *stock
      - &component {name: component, description: "The spawning component or region; `all` for the whole stock."}
      - *year
      - *fish
      - &mature {name: mature, description: "How many of them were mature."}
      - &status {name: status, description: "`fitted`, or why there is no estimate."}
      - &intercept {name: intercept, description: "The intercept, on the logit scale."}
      - &slope {name: slope, description: "The slope, on the logit scale."}
      - {name: intercept_se, description: "The intercept's standard error."}
      - {name: slope_se, description: "The slope's standard error."}
      - {name: a50, description: "The age at which half the fish are mature."}
      - {name: a50_se, description: "Its standard error."}

  - name: maturity_by_cohort
    description: >-
      Logit fits of maturity on length. One row for each stock, component and cohort.
    data_tests:
      - grain: {arguments: {columns: [stock, component, cohort]}}
    columns:
      - *stock
      - *component
      - {name: cohort, description: "The year of birth: year less age."}
      - {name: month, description: "The month that L50 is given for; null without a month effect."}
      - *fish
      - *mature
      - *status
      - *intercept
      - *slope
      - {name: l50_mm, description: "The length at which half the fish are mature, in mm."}
      - {name: l50_se_mm, description: "Its standard error."}

  - name: maturity_at_age
    description: >-
      The share mature, from the yearly ogives. One row for each stock, component, year and age.
    data_tests:
      - grain: {arguments: {columns: [stock, component, year, age]}}
    columns:
      - *stock
      - *component
      - *year
      - *age
      - {name: maturity, description: "The share mature."}
      - {name: basis, description: "`ogive`, or `mean_of_years` for a year that has none."}

  - name: weight_at_age
    description: >-
      Mean weights of all sampled fish. With no fish, the mean of that age over the years. One row
      for each stock, component, year and age.
    data_tests:
      - grain: {arguments: {columns: [stock, component, year, age]}}
    columns:
      - *stock
      - *component
      - *year
      - *age
      - *fish
      - {name: mean_weight_kg, description: "The mean weight of a fish, in kg."}
      - {name: se_kg, description: "Its standard error, taking fish as independent."}
      - {name: standardised_weight_kg, description: "The weight at the reference month, area and gear, in kg."}
      - {name: standardised_se_kg, description: "Its standard error."}
      - &standardised_basis {name: standardised_basis, description: "`model`; `mean_of_years` where the year cannot be predicted; `plain` where no year can."}
      - &reference {name: reference, description: "The month, area and gear standardised to."}

  - name: condition_at_age
    description: >-
      Le Cren's relative condition. With no fish, the mean of that age over the years. One row for
      each stock, component, year and age.
    data_tests:
      - grain: {arguments: {columns: [stock, component, year, age]}}
    columns:
      - *stock
      - *component
      - *year
      - *age
      - *fish
      - &kn {name: kn, description: "The mean relative condition, Kn."}
      - {name: se, description: "Its standard error, taking fish as independent."}
      - &standardised_kn {name: standardised_kn, description: "Kn at the reference month, area and gear."}
      - {name: standardised_se, description: "Its standard error."}
      - *standardised_basis
      - *reference

  - name: condition
    description: >-
      Relative condition, averaged over the stock's chosen ages. One row for each stock, component
      and year.
    data_tests:
      - grain: {arguments: {columns: [stock, component, year]}}
    columns:
      - *stock
      - *component
      - *year
      - *fish
      - *kn
      - *standardised_kn

  - name: gonad_index
    description: >-
      Each fish with a gonad weight, of the stocks that have a spawning_season table. One row for each
      load_id and source_line. A release holds those that are not left out.
    columns:
      - *stock
      - *year
      - {name: component, description: "The spawning component; null if not assigned."}
      - {name: day, description: "The day of the year, from 1."}
      - {name: sample_id, description: "The sample."}
      - {name: count, description: "The number of fish that the row stands for."}
      - {name: gonad_index, description: "The gonads' weight, as a percentage of the whole fish's."}
      - {name: is_spawning, description: "Whether it is in a spawning stage; null if none is named."}
      - {name: left_out, description: "The first filter that it fails, if any."}
      - {name: load_id, description: "The load behind the row."}
      - {name: source_line, description: "The line of that load's file."}
