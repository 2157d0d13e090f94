models:
  - name: int_landings_by_day
    description: >-
      Landings by the days within which they were made. One row for each stock, gear, first_date and
      last_date.
    columns:
      - {name: stock, description: "The stock."}
      - {name: gear, description: "The gear, or its group."}
      - {name: first_date, description: "The day, or the first of the month, quarter or year."}
      - {name: last_date, description: "The day, or the last of the month, quarter or year."}
      - {name: landings_t, description: "The live weight landed, in tonnes."}

  - name: int_trip_rows
    description: >-
      The loaded rows of trips, each with its index's settings and the trip that it belongs to.

  - name: int_trip_catches
    description: >-
      Each trip's catch of each component, in total and at age, raised if the stock file asks for that.

  - name: int_trips
    description: >-
      One row for each trip or set, with the levels of the factors of its model.
    columns:
      - {name: stock, description: "The stock."}
      - {name: component, description: "The spawning component or region; `all` for the whole stock."}
      - {name: survey, description: "The name of the index."}
      - {name: year, description: "The year."}
      - {name: area, description: "The area; empty if it is no factor."}
      - {name: season, description: "The season, month or quarter; empty if it is no factor."}
      - {name: gear, description: "The gear; empty if it is no factor."}
      - {name: vessel, description: "The vessel; empty if it is no factor."}
      - {name: variance_power, description: "The power of the mean that the variance follows."}
      - {name: effort, description: "Its effort."}
      - {name: catch_kg, description: "The weight caught, in kg."}
      - {name: catch_n, description: "The number caught."}
      - {name: at_age, description: "The numbers at age, if it has them."}
      - {name: fault, description: "What is wrong with it, if anything."}
      - {name: is_used, description: "Whether it has an effort and no fault."}
      - {name: is_raised, description: "Whether `raise_ages` is true."}
      - {name: unaged_share, description: "The share of its total that its ages lack, unless `raise_ages` is set."}
      - {name: repeated_effort, description: "Its effort that other rows may hold too, unless `effort_per` is set."}
      - {name: components, description: "How many components it is loaded under, unless `shared_by_components` is set."}
      - {name: load_id, description: "The load that brought the row."}
      - {name: source_line, description: "The line of the file, or the row of the sheet, from 1."}

  - name: int_cpue_cells
    description: >-
      The sums over trips that a model of catch rates needs. One row for each index, measure, age,
      year and level of each factor.
    columns:
      - {name: stock, description: "The stock."}
      - {name: component, description: "The spawning component or region; `all` for the whole stock."}
      - {name: survey, description: "The name of the index."}
      - {name: year, description: "The year."}
      - {name: area, description: "The area; empty if it is no factor."}
      - {name: season, description: "The season, month or quarter; empty if it is no factor."}
      - {name: gear, description: "The gear; empty if it is no factor."}
      - {name: vessel, description: "The vessel; empty if it is no factor."}
      - {name: variance_power, description: "The power of the mean that the variance follows."}
      - {name: measure, description: "`biomass`, in kg, or `numbers`."}
      - {name: age, description: "The age; null for all ages together."}
      - {name: trips, description: "The number of trips."}
      - {name: empty_trips, description: "Those that caught nothing."}
      - {name: effort, description: "Their effort."}
      - {name: amount, description: "Their catch."}
      - {name: rate_squares, description: "The sum of the squared catch over the effort."}
      - {name: amount_squares, description: "The sum of the squared catch."}
      - {name: products, description: "The sum of the catch times the effort."}
      - {name: effort_squares, description: "The sum of the squared effort."}

  - name: int_cpue_fits
    description: >-
      The fitted effects of each model of catch rates. One row for each index, measure, age, factor
      and level.
    columns:
      - {name: stock, description: "The stock."}
      - {name: component, description: "The spawning component or region; `all` for the whole stock."}
      - {name: survey, description: "The name of the index."}
      - {name: measure, description: "`biomass`, in kg, or `numbers`."}
      - {name: age, description: "The age; null for all ages together."}
      - {name: factor, description: "`year`, `area`, `season`, `gear` or `vessel`."}
      - {name: level, description: "Its level."}
      - {name: status, description: "`fitted` or `not_converged`."}
      - {name: value, description: "A year's index, or another level's relative effect."}
      - {name: glm_log_se, description: "The standard error of its log, as a GLM gives it."}
      - {name: log_sd, description: "That which is released."}

  - name: int_cpue_inputs
    description: >-
      The indices and errors that trips give, as series and at age.
