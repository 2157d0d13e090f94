models:
  - name: ageing_error
    description: >-
      The probability that a fish of each true age is read as each age. One row for each stock, component, source,
      true age and age read; a pair with no row has no chance. A loaded matrix is used before a derived one.
    columns:
      - &stock {name: stock, description: "The stock."}
      - &component {name: component, description: "The component; `all` for every one that has no matrix of its own."}
      - &survey {name: survey, description: "A survey, or `catch`; null for every source that has no matrix of its own."}
      - &true_age {name: true_age, description: "The fish's true age."}
      - {name: read_age, description: "The age that it is read as."}
      - {name: probability, description: "The probability of that reading. Those of a true age add up to 1."}
      - {name: origin, description: "`loaded`, or `derived` from repeated readings."}
      - &load_id {name: load_id, description: "The load of the cell, or of the first of the readings behind it."}
      - &source_line {name: source_line, description: "The line of that load's file."}

  - name: ageing_precision
    description: >-
      The error of one reading of age, estimated from repeated readings. One row for each stock, component, source
      and true age, to ten years past the plus group.
    columns:
      - *stock
      - *component
      - *survey
      - *true_age
      - {name: sd_years, description: "The sd of a reading, before it is rounded to whole years."}
      - {name: bias_years, description: "The mean reading less the true age; null if too few fish are of known age."}
      - {name: fish, description: "The fish, of all ages, that were read more than once or whose age is known."}
      - {name: known_fish, description: "Those whose age is known."}
      - *load_id
      - *source_line
