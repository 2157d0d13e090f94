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
      - {name: whole_component, description: "What the whole stock is called: `all`, or its only component."}
      - {name: sum_of_products_tolerance, description: "The largest relative gap between catch times weight and the landings, if set."}
      - {name: weight_outlier_factor, description: "The least factor by which a weight at age must be out of line to be a finding."}
      - {name: length_weight_factor, description: "The same for one fish's weight at its length."}
      - {name: least_aged_fish, description: "Fewer aged fish than this in a year are a finding."}
      - {name: most_borrowed_share, description: "A larger borrowed share of a year's landings is a finding."}
      - {name: catch_curve_first_age, description: "The first age of a catch curve's slope, if set."}
      - {name: catch_curve_last_age, description: "The last age of a catch curve's slope, if set."}
      - {name: strength_first_age, description: "The first age of the cohort-strength index."}
      - {name: strength_last_age, description: "Its last age."}
      - {name: condition_first_age, description: "The first age of the yearly condition index."}
      - {name: condition_last_age, description: "Its last age."}
      - {name: season_start_month, description: "The month in which the fishing season starts."}
      - {name: period_unit, description: "A cell's period: `month`, `quarter` or `year`."}
      - {name: min_samples, description: "The samples that a cell needs in order not to borrow."}
      - {name: length_class_width_mm, description: "The width of a length class, in mm."}
      - {name: split, description: "`numbers`, or `catchr` for the split that catchR makes."}
      - {name: length_weight_period, description: "`year` or `quarter`: the scope of the fit that weighs the catch."}
      - {name: given_a, description: "The a of a length-weight relation given in the stock file."}
      - {name: given_b, description: "Its exponent."}
      - {name: drop_outliers, description: "Whether the sizes of length-weight outliers are left out."}
      - {name: weight_method, description: "`plain` or `standardised`: the weights released as the stock's."}
      - {name: settings, description: "The settings as the file gives them."}
      - &load_id {name: load_id, description: "The load that brought the row."}

  - name: stg_components
    description: >-
      The settings that a component may have for itself. One row for each stock and component.
    data_tests:
      - grain: {arguments: {columns: [stock, component]}}
    columns:
      - *stock
      - &component {name: component, description: "The spawning component or region; `all` for the whole stock."}
      - {name: immature_stages, description: "The immature stages, in lower case."}
      - {name: mature_stages, description: "The mature stages; if null, all the others."}
      - {name: pool_years, description: "How many years on each side are pooled into a year's ogive."}
      - {name: hatch_month, description: "The month of hatching, if ages are to be counted from it."}
      - {name: month_effect, description: "Whether L50 is fitted with a month effect."}
      - {name: l50_month, description: "The month that L50 is then given for."}
      - {name: reference_month, description: "The month that weights and condition are standardised to, if set."}
      - {name: reference_area, description: "The area, if set."}
      - {name: reference_gear, description: "The gear, if set."}

  - name: stg_groups
    description: >-
      The stock files' groups of codes. One row for each stock, dimension and code.
    data_tests:
      - grain: {arguments: {columns: [stock, dimension, code]}}
    columns:
      - *stock
      - {name: dimension, description: "`gear`, `area` or `zone`."}
      - {name: code, description: "A code in lower case; `*` for every code not listed."}
      - {name: name, description: "Its group."}

  - name: stg_ladder
    description: >-
      The borrowing ladder. Samples always share the cell's year. One row for each stock and rung.
    data_tests:
      - grain: {arguments: {columns: [stock, rung]}}
    columns:
      - *stock
      - {name: rung, description: "The rung; 0 is the cell itself."}
      - {name: time_unit, description: "`month` or `quarter`, if samples must share it."}
      - {name: place_unit, description: "`area` or `zone`, if samples must share it."}
      - {name: by_gear, description: "Whether samples must share the gear."}

  - name: stg_landings
    description: >-
      The rows of landings that are neither replaced nor retracted.
    columns:
      - *load_id
      - &source_line {name: source_line, description: "The line of the file, or the row of the sheet, from 1."}
      - &source_column {name: source_column, description: "In a wide file, the column of the cell, from 1; else 0."}
      - *stock
      - &year {name: year, description: "The year."}
      - &month {name: month, description: "The month, 1 to 12, if known."}
      - &area {name: area, description: "The area."}
      - &gear {name: gear, description: "The gear."}
      - {name: landings_t, description: "The live weight landed, in tonnes."}
      - {name: date, description: "The day, if known."}
      - {name: latitude, description: "Where it was caught: degrees north."}
      - {name: longitude, description: "Degrees east."}
      - {name: vessel, description: "The vessel, by any code."}
      - {name: quarter, description: "The quarter, 1 to 4, if known."}

  - name: stg_lengths
    description: >-
      The length frequencies that are neither replaced nor retracted.
    columns:
      - *load_id
      - *source_line
      - *source_column
      - *stock
      - &sample_id {name: sample_id, description: "The sample: fish taken together from one landing or haul."}
      - *year
      - *month
      - *area
      - *gear
      - &source {name: source, description: "`commercial` or `research`."}
      - &survey {name: survey, description: "The survey, for a quantity that has one."}
      - &stratum {name: stratum, description: "The survey's stratum."}
      - &length_mm {name: length_mm, description: "The length as measured, in mm."}
      - &length_type {name: length_type, description: "`total`, `fork`, `standard` or `other`; null for the stock's usual length."}
      - &frozen {name: frozen, description: "Whether the fish had been frozen."}
      - &count {name: count, description: "The number of fish that the row stands for."}
      - {name: quarter, description: "The quarter, 1 to 4, if known."}
      - {name: catch_category, description: "`landings` or `discards`."}
      - {name: class_width_mm, description: "If given, the length is the lower bound of a class this wide."}
      - {name: raising_factor, description: "The fish of the catch that each one counted stands for; 1 if empty."}

  - name: stg_fish
    description: >-
      The fish that are neither replaced nor retracted.
    columns:
      - *load_id
      - *source_line
      - *source_column
      - *stock
      - *sample_id
      - *year
      - *month
      - *area
      - *gear
      - *source
      - *survey
      - *stratum
      - *length_mm
      - *length_type
      - *frozen
      - *count
      - *component
      - {name: weight_g, description: "The whole weight of one fish, in g."}
      - {name: gonad_g, description: "The weight of its gonads, in g."}
      - {name: gutted_g, description: "Its weight when gutted, in g."}
      - {name: date, description: "The day that it was caught, if known."}
      - &age {name: age, description: "The age, in years."}
      - &plus_group {name: plus_group, description: "Whether the file wrote the age with a plus sign."}
      - {name: sex, description: "`M`, `F`, or `U` for undetermined."}
      - {name: maturity_stage, description: "The maturity stage, as recorded."}
      - {name: quarter, description: "The quarter, 1 to 4, if known."}
      - {name: catch_category, description: "`landings` or `discards`."}
      - {name: class_width_mm, description: "If given, the length is the lower bound of a class this wide."}

  - name: stg_at_age
    description: >-
      The matrix cells that are neither replaced nor retracted.
    columns:
      - *load_id
      - *source_line
      - *source_column
      - *stock
      - *component
      - &quantity {name: quantity, description: "What the value measures."}
      - *survey
      - *year
      - *age
      - *plus_group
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

  - name: stg_discards
    description: >-
      The discards that are neither replaced nor retracted.

  - name: stg_trips
    description: >-
      The trips and sets with effort that are neither replaced nor retracted.
    columns:
      - {name: load_id, description: "The load that brought the row."}
      - {name: source_line, description: "The line of the file, or the row of the sheet, from 1."}
      - {name: source_column, description: "In a wide file, the column of the cell, from 1; else 0."}
      - {name: stock, description: "The stock."}
      - {name: component, description: "The spawning component or region; `all` for the whole stock."}
      - {name: survey, description: "The name of the index."}
      - {name: year, description: "The year."}
      - {name: month, description: "The month, 1 to 12, if known."}
      - {name: quarter, description: "The quarter, 1 to 4, if known."}
      - {name: date, description: "The day, if known."}
      - {name: season, description: "The season or week, by any name."}
      - {name: area, description: "The area or site."}
      - {name: gear, description: "The gear."}
      - {name: vessel, description: "The vessel, by any code."}
      - {name: trip_id, description: "The trip."}
      - {name: set_id, description: "The set."}
      - {name: effort, description: "The effort, in any one unit for each gear."}
      - {name: catch_kg, description: "The live weight caught, in kg."}
      - {name: catch_n, description: "The number of fish caught."}
      - {name: age, description: "If given, the catch is that of this age alone."}
      - {name: plus_group, description: "Whether the age means that age or older."}

  - name: stg_stage_rules
    description: >-
      The table `component_by_stage`, with one row for each stock, stage and month.
