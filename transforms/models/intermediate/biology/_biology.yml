models:
  - name: int_converted
    description: >-
      Lengths and fish, as fresh fish in the stock's usual length, with what is impossible in them.

  - name: int_weighed_fish
    description: >-
      The fish whose length and weight can be used.

  - name: int_staged_fish
    description: >-
      The aged fish that have a maturity stage.

  - name: int_response_cells
    description: >-
      Weight and condition, summed for the standardising models. One row for each stock, component,
      response, age, year, month, area and gear.
    data_tests:
      - grain: {arguments: {columns: [stock, component, response, age, year, month, area, gear]}}
    columns:
      - &stock {name: stock, description: "The stock."}
      - &component {name: component, description: "The spawning component or region; `all` for the whole stock."}
      - &response {name: response, description: "`weight` (kg) or `condition` (Kn)."}
      - &age {name: age, description: "The age, in years."}
      - &year {name: year, description: "The year."}
      - &month {name: month, description: "The month, or `unknown`."}
      - &area {name: area, description: "The area in lower case, or `unknown`."}
      - &gear {name: gear, description: "The gear in lower case, or `unknown`."}
      - &fish {name: fish, description: "The number of fish."}
      - &mean {name: mean, description: "Their mean response."}
      - &squares {name: squares, description: "Their sum of squares about that mean."}
      - {name: reference_month, description: "The month to predict for."}
      - {name: reference_area, description: "The area to predict for."}
      - {name: reference_gear, description: "The gear to predict for."}

  - name: int_response_samples
    description: >-
      Weight and condition, summed by sample. One row for each stock, component, response, age and sample_key.
    columns:
      - *stock
      - *component
      - *response
      - *age
      - *year
      - *month
      - *area
      - *gear
      - {name: sample_key, description: "A hash of the sample's id and labels."}
      - *fish
      - *mean
      - *squares

  - name: int_standardised
    description: >-
      Predictions at the reference month, area and gear, where the cells determine one. One row for
      each stock, component, response, age and year.
    columns:
      - *stock
      - *component
      - *response
      - *age
      - *year
      - {name: value, description: "The prediction."}
      - {name: se, description: "Its standard error, with the fish as independent."}
      - {name: fish_factor, description: "One over the effective number of fish behind the prediction."}
      - {name: freedom, description: "The degrees of freedom of its variance between samples."}
      - {name: other_ages, description: "This age, and the older ones that have a prediction."}
      - {name: between_samples, description: "For each, the covariance of the relative errors, from the samples' residuals."}
      - {name: shared, description: "For each, the sum of the products of the samples' shares in the two predictions."}

  - name: int_responses_at_age
    description: >-
      Plain and standardised weight and condition, filled from their own age.
