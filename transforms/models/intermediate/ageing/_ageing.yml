models:
  - name: int_age_readings
    description: >-
      The readings of age that count, each with its fish's number of readers and readings, and the age that is taken
      as its true one, if any.

  - name: int_loaded_ageing_error
    description: >-
      One row for each cell of a loaded matrix of ageing error, with the totals of its true age and of its age read.

  - name: int_reading_fits
    description: >-
      The model of a reading's error, fitted to repeated readings. One row for each stock, component and source
      that has enough of them.
    columns:
      - {name: stock, description: "The stock."}
      - {name: component, description: "The component; `all` for every one that has no matrix of its own."}
      - {name: target, description: "A survey, or `catch`; '' for every source that has no matrix of its own."}
      - {name: fish, description: "The fish that were read more than once, or whose age is known."}
      - {name: known_fish, description: "Those whose age is known."}
      - {name: middle_age, description: "The mean of their ages as read, or 1 if that is more."}
      - {name: first_known_age, description: "The youngest known age."}
      - {name: last_known_age, description: "The oldest known age."}
      - {name: load_id, description: "The load of the first reading."}
      - {name: source_line, description: "Its line."}
      - {name: log_sd, description: "The log sd of a reading at the middle age, before rounding."}
      - {name: power, description: "The power of age that the sd grows with: 0 for one sd, and 1 for one CV."}
      - {name: bias_level, description: "The bias in years, midway between the known ages; 0 if too few are known."}
      - {name: bias_slope, description: "Its change for each year of age."}
      - {name: steps, description: "The steps that the search took."}
      - {name: is_converged, description: "Whether the estimates had settled."}
