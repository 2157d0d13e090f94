models:
  - name: catch_at_age
    description: >-
      The catch that counts, loaded or derived. The last age is a plus group. Derived fish below the
      stock's first age are here, and in no release. One row for each stock, component, year and
      age.
    data_tests:
      - grain: {arguments: {columns: [stock, component, year, age]}}
    columns:
      - &stock {name: stock, description: "The stock."}
      - &component {name: component, description: "The spawning component or region; `all` for the whole stock."}
      - &year {name: year, description: "The year."}
      - &age {name: age, description: "The age, in years."}
      - &numbers_thousands {name: numbers_thousands, description: "The number caught, in thousands."}
      - &mean_weight_kg {name: mean_weight_kg, description: "The mean weight of a fish, in kg."}
      - &cv {name: cv, description: "The sampling coefficient of variation of a derived number."}
      - {name: origin, description: "`loaded`, `plus_group` (folded from several ages) or `derived`."}

  - name: raised_catch
    description: >-
      The catch as raised from samples, even where a loaded one is preferred. One row for each
      stock, component, year and age.
    data_tests:
      - grain: {arguments: {columns: [stock, component, year, age]}}
    columns:
      - *stock
      - *component
      - *year
      - *age
      - *numbers_thousands
      - *mean_weight_kg
      - *cv

  - name: catch_at_length
    description: >-
      The catch by length, as raised from samples. One row for each stock, year and length_class_mm.
    data_tests:
      - grain: {arguments: {columns: [stock, year, length_class_mm]}}
    columns:
      - *stock
      - *year
      - &length_class_mm {name: length_class_mm, description: "The lower bound of the length class, in mm."}
      - *numbers_thousands
      - *mean_weight_kg

  - name: catch_sampling
    description: >-
      The samples behind each cell of the landings and discards, and their rung on the ladder. One
      row for each stock, year, period_unit, period, area, gear and catch_category.
    data_tests:
      - grain: {arguments: {columns: [stock, year, period_unit, period, area, gear, catch_category]}}
    columns:
      - *stock
      - *year
      - {name: period_unit, description: "`month`, `quarter` or `year`."}
      - {name: period, description: "The month or quarter; null for the whole year, or if unknown."}
      - {name: area, description: "The area."}
      - {name: gear, description: "The gear."}
      - &landings_t {name: landings_t, description: "The live weight landed, in tonnes."}
      - {name: method, description: "`lengths`: length frequencies through a key. `fish`: the aged fish as a random sample. Null: no sample covers the cell."}
      - {name: rung, description: "The rung of the samples that give the sizes; 0 is the cell itself."}
      - {name: matched_on, description: "What those samples share with the cell."}
      - {name: samples, description: "How many they are."}
      - {name: fish, description: "How many fish they hold."}
      - {name: sample_ids, description: "Which they are."}
      - {name: age_rung, description: "The rung of the samples that give the ages."}
      - {name: age_samples, description: "How many those are."}
      - &aged_fish {name: aged_fish, description: "The number of fish with an age and a component."}
      - {name: age_sample_ids, description: "Which those are."}
      - {name: is_borrowed, description: "Whether sizes or ages come from outside the cell."}
      - {name: sample_keys, description: "The samples that give the sizes, by `sample_key`."}
      - {name: age_sample_keys, description: "The samples that give the ages, by `sample_key`."}
      - &key_id {name: key_id, description: "The age-length key."}
      - {name: catch_category, description: "`landings`, or `discards` for a cell whose `landings_t` are tonnes discarded."}

  - name: borrowing
    description: >-
      How well each year's landings are sampled. One row for each stock and year.
    data_tests:
      - grain: {arguments: {columns: [stock, year]}}
    columns:
      - *stock
      - *year
      - *landings_t
      - {name: borrowed_share, description: "The share of the landings in cells that borrow."}
      - {name: uncovered_share, description: "The share that no sample covers."}
      - {name: thin_share, description: "The share with fewer than `min_samples` on every rung."}
      - {name: single_sample_share, description: "The share that rests on one sample, whose CV misses the variation between samples."}
      - {name: length_samples, description: "The year's commercial length frequencies."}
      - {name: age_samples, description: "Its commercial samples with aged fish."}
      - *aged_fish

  - name: age_length_keys
    description: >-
      The keys used, for the length classes that had fish to be aged. `catch_sampling` gives each
      cell's key. One row for each key_id, length_class_mm, component, age and source_class_mm.
    data_tests:
      - grain: {arguments: {columns: [key_id, length_class_mm, component, age, source_class_mm]}}
    columns:
      - *stock
      - *year
      - *key_id
      - *length_class_mm
      - *component
      - *age
      - {name: proportion, description: "The share of the class that has this component and age."}
      - {name: filled_from, description: "`own`; or for a gap, `year` or `nearest_class`."}
      - {name: source_key_id, description: "The pool of aged fish that the share comes from."}
      - {name: source_class_mm, description: "The class in that pool."}
      - {name: aged_fish, description: "The aged fish in that class."}

  - name: cohort_strength
    description: >-
      A cohort's catch at its young ages, in standard deviations from the mean over ages of each
      year. One row for each stock, component and cohort.
    data_tests:
      - grain: {arguments: {columns: [stock, component, cohort]}}
    columns:
      - *stock
      - *component
      - {name: cohort, description: "The year of birth: year less age."}
      - {name: strength, description: "The mean of those scores."}

  - name: landed_and_discarded
    description: >-
      The two parts of the raised catch, in stocks that have discards. One row for each stock,
      component, year and age.
    data_tests:
      - grain: {arguments: {columns: [stock, component, year, age]}}
    columns:
      - {name: stock, description: "The stock."}
      - {name: component, description: "The spawning component or region; `all` for the whole stock."}
      - {name: year, description: "The year."}
      - {name: age, description: "The age, in years."}
      - {name: landed_thousands, description: "The number landed, in thousands."}
      - {name: discarded_thousands, description: "The number discarded, in thousands."}
      - {name: landed_fraction, description: "The share of the catch in number that was landed."}
      - {name: landed_weight_kg, description: "The mean weight of a landed fish, in kg."}
      - {name: discard_weight_kg, description: "The mean weight of a discarded fish, in kg."}
