models:
  - name: int_sample_contents
    description: >-
      What each commercial sample holds. Component and age are null for fish not aged. One row for
      each kind, sample_key, length_class_mm, component and age.
    columns:
      - &kind {name: kind, description: "`lengths` or `fish`: the kind of file."}
      - &sample_key {name: sample_key, description: "A hash of the sample's id and labels, the same for its lengths and its fish."}
      - {name: length_class_mm, description: "The lower bound of the length class, in mm."}
      - &component {name: component, description: "The spawning component or region; `all` for the whole stock."}
      - &age {name: age, description: "The age, in years."}
      - &fish {name: fish, description: "The number of fish."}
      - &weight_kg {name: weight_kg, description: "The weight of those fish together, in kg."}
      - &stock {name: stock, description: "The stock."}

  - name: int_samples
    description: >-
      The commercial samples that a cell can draw on. One row for each kind and sample_key.
    columns:
      - *kind
      - *sample_key
      - *stock
      - &year {name: year, description: "The year."}
      - {name: sample_id, description: "The sample: fish taken together from one landing or haul."}
      - {name: month, description: "The month, 1 to 12, if known."}
      - {name: area, description: "The area."}
      - {name: zone, description: "The area's zone; the area itself unless the stock file groups it."}
      - {name: gear, description: "The gear."}
      - {name: load_id, description: "The load behind the row; null if it comes from many records."}
      - {name: source_line, description: "The line of the file of that load; the first, if several."}
      - *fish
      - {name: aged_fish, description: "The number of fish with an age and a component."}
      - {name: quarter, description: "The quarter, 1 to 4, if known."}
      - {name: catch_category, description: "`landings` or `discards`."}

  - name: int_raisings
    description: >-
      Cells merged where they draw on the same samples. One row for each raising_id.
    columns:
      - &raising_id {name: raising_id, description: "The raising: the cells of a year that draw on the same samples."}
      - *stock
      - *year
      - {name: method, description: "`lengths`: length frequencies through a key. `fish`: the aged fish as a random sample. Null: no sample covers the cell."}
      - {name: sample_keys, description: "The samples that give the sizes, by `sample_key`."}
      - {name: age_sample_keys, description: "The samples that give the ages, by `sample_key`."}
      - {name: key_id, description: "The age-length key."}
      - {name: size_pool_id, description: "The pool of samples that gives the sizes."}
      - {name: year_sample_keys, description: "Every aged sample of the year."}
      - {name: year_key_id, description: "Their pool, which fills gaps in a key."}
      - {name: raised_t, description: "The tonnes that the samples stand for."}
      - {name: thousands_per_fish, description: "The thousands of fish landed that each sampled fish stands for."}
      - {name: catch_category, description: "`landings` or `discards`."}

  - name: int_pool_contents
    description: >-
      What each pool of samples holds, by unit of sampling error.

  - name: int_unit_ages
    description: >-
      The fish behind each raising, with those not aged shared out by the key. One row for each
      raising_id, unit_id, component and age.
    columns:
      - *raising_id
      - {name: unit_id, description: "A sample; in a pool of one sample, a set of like fish."}
      - {name: copies, description: "How many like units the row stands for."}
      - *component
      - *age
      - *fish
      - *weight_kg
      - *stock
      - *sample_key

  - name: int_removals
    description: >-
      The tonnes landed and discarded, by load and cell.

  - name: int_raised_parts
    description: >-
      The fish of each age that each raising stands for.
