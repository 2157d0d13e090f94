models:
  - name: check_results
    description: >-
      What the checks of the last build found. One row for each finding_id.
    data_tests:
      - grain: {arguments: {columns: [finding_id]}}
    columns: &results
      - &finding_id {name: finding_id, description: "The id that `otolith waive` takes. It changes when the value behind the finding does."}
      - &stock {name: stock, description: "The stock."}
      - &check_name {name: check_name, description: "The check that made the finding."}
      - &severity {name: severity, description: "`error` or `warning`."}
      - &component {name: component, description: "The spawning component or region; `all` for the whole stock."}
      - &quantity {name: quantity, description: "What the value measures."}
      - &survey {name: survey, description: "The survey, for a quantity that has one."}
      - &year {name: year, description: "The year."}
      - &age {name: age, description: "The age, in years."}
      - &value {name: value, description: "The value at fault."}
      - &message {name: message, description: "What is wrong, in words."}
      - &load_id {name: load_id, description: "The load behind the row; null if it comes from many records."}
      - &file_name {name: file_name, description: "The file of that load."}
      - &source_line {name: source_line, description: "The line of the file of that load; the first, if several."}
      - &sheet {name: sheet, description: "The sheet, if that load chose one of a workbook."}

  - name: agency_results
    description: >-
      What the agency's own checks found in the last build. One row for each finding_id.
    columns: *results

  - name: findings
    description: >-
      The findings of the last build, with their waivers. An error that is not waived blocks its
      stock's release. A warning that a survey earns more than three times is given once.
    columns:
      - *finding_id
      - *stock
      - *check_name
      - *severity
      - *component
      - *quantity
      - *survey
      - *year
      - *age
      - *value
      - *message
      - *load_id
      - *file_name
      - *source_line
      - *sheet
      - {name: waived, description: "Whether the finding was accepted with `otolith waive`."}
      - {name: waiver_reason, description: "The reason given."}
