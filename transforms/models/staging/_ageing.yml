models:
  - name: stg_ageing_error
    description: >-
      The cells of loaded matrices of ageing error that are neither replaced nor retracted.
    columns:
      - &load_id {name: load_id, description: "The load that brought the row."}
      - &source_line {name: source_line, description: "The line of the file, or the row of the sheet, from 1."}
      - &source_column {name: source_column, description: "In a wide file, the column of the cell, from 1; else 0."}
      - &stock {name: stock, description: "The stock."}
      - &component {name: component, description: "The component; `all` for every one that has no matrix of its own."}
      - &survey {name: survey, description: "A survey, or `catch`; null for every source that has no matrix of its own."}
      - {name: true_age, description: "The fish's true age."}
      - {name: read_age, description: "The age that it is read as."}
      - {name: probability, description: "The probability of that reading, as loaded."}
      - &target {name: target, description: "`survey` as a key that joins, with '' for null."}

  - name: stg_age_readings
    description: >-
      The repeated readings of age that are neither replaced nor retracted.
    columns:
      - *load_id
      - *source_line
      - *source_column
      - *stock
      - *component
      - *survey
      - {name: year, description: "The year of capture, if given."}
      - {name: sample_id, description: "The sample, if given."}
      - {name: fish_id, description: "The fish, or its otolith."}
      - {name: reader, description: "Who read it."}
      - {name: age, description: "The age read; null if it could not be read."}
      - {name: plus_group, description: "Whether the reading means that age or older."}
      - {name: known_age, description: "The true age, if it is known without reading."}
      - {name: agreed_age, description: "The age that readers agreed on."}
      - *target
