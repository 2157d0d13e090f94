models:
  - name: cumulative_landings
    description: >-
      Landings through each fishing season, beside its TAC. One row for each stock, year, gear and
      day with landings.
    data_tests:
      - grain: {arguments: {columns: [stock, year, gear, day]}}
    columns:
      - {name: stock, description: "The stock."}
      - {name: year, description: "The year in which the season starts."}
      - {name: gear, description: "The gear, or its group; null for all gears together."}
      - {name: date, description: "The day."}
      - {name: day, description: "The day of the season, from 1."}
      - {name: landings_t, description: "The landings that count on that day, in tonnes."}
      - {name: undated_t, description: "The part of them that has no day, and counts at the end of its month, quarter or year."}
      - {name: cumulative_t, description: "The season's landings up to that day."}
      - {name: share_of_season, description: "Those as a share of the season's."}
      - {name: tac_t, description: "The whole stock's TAC, if it is loaded."}
      - {name: share_of_tac, description: "The cumulative landings as a share of it."}
      - {name: may_be_cut, description: "Whether the season runs into a calendar year that has no landings."}

  - name: fishery_timing
    description: >-
      When each season's landings were made, beside each survey. One row for each stock, year, gear
      and survey. Days are of the season, from 1, and are null if under half of the landings have a
      month.
    data_tests:
      - grain: {arguments: {columns: [stock, year, gear, survey]}}
    columns:
      - {name: stock, description: "The stock."}
      - {name: year, description: "The year in which the season starts."}
      - {name: gear, description: "The gear, or its group; null for all gears together."}
      - {name: landings_t, description: "The season's landings, in tonnes."}
      - {name: dated_share, description: "The share of them that has a day."}
      - {name: timed_share, description: "The share that has a day or a month."}
      - {name: survey, description: "The survey; null in a season that has none with a timing."}
      - {name: start_day, description: "The day by which 5% was landed."}
      - {name: first_quartile_day, description: "The day by which 25% was landed."}
      - {name: median_day, description: "The day by which half was landed."}
      - {name: third_quartile_day, description: "The day by which 75% was landed."}
      - {name: end_day, description: "The day by which 95% was landed."}
      - {name: survey_day, description: "The day of the survey's timing."}
      - {name: days_after_median, description: "How many days that is after the median day."}
      - {name: share_before_survey, description: "The share that was landed before it."}
      - {name: may_be_cut, description: "Whether the season runs into a calendar year that has no landings."}

  - name: landings_grid
    description: >-
      Landings by grid cell. One row for each stock, block of years, gear and cell that may be
      shown; and one each for the hidden cells together and for the landings with no position.
    data_tests:
      - grain: {arguments: {columns: [stock, first_year, gear, status, latitude, longitude]}}
    columns:
      - {name: stock, description: "The stock."}
      - {name: first_year, description: "The first calendar year of the block."}
      - {name: last_year, description: "Its last."}
      - {name: gear, description: "The gear, or its group; null for all gears together."}
      - {name: status, description: "`shown`, `hidden` or `no position`."}
      - {name: latitude, description: "The cell's middle, in degrees north; null unless it is shown."}
      - {name: longitude, description: "The same, in degrees east."}
      - {name: cell_degrees, description: "The side of a cell, in degrees."}
      - {name: landings_t, description: "The live weight landed, in tonnes."}
      - {name: vessels, description: "The known vessels in a cell that is shown."}
      - {name: slips, description: "Its slips. The rows of one vessel and day are one."}

  - name: cpue_index
    description: >-
      Standardised catch per unit effort. One row for each stock, component, survey, measure, age
      and year.
    data_tests:
      - grain: {arguments: {columns: [stock, component, survey, measure, age, year]}}
    columns:
      - {name: stock, description: "The stock."}
      - {name: component, description: "The spawning component or region; `all` for the whole stock."}
      - {name: survey, description: "The name of the index."}
      - {name: measure, description: "`biomass`, in kg, or `numbers`."}
      - {name: age, description: "The age; null for all ages together."}
      - {name: year, description: "The year."}
      - {name: trips, description: "The trips or sets that count."}
      - {name: empty_trips, description: "Those that caught nothing."}
      - {name: effort, description: "Their effort."}
      - {name: nominal, description: "Their catch over their effort."}
      - {name: basis, description: "`fitted` or `no_catch`; or with no index, `not_comparable` or `not_converged`."}
      - {name: standardised, description: "The catch per unit effort that the year would have had in all the years' mix of areas and seasons."}
      - {name: glm_log_se, description: "The standard error of its log against the years' mean, as a GLM gives it."}
      - {name: log_sd, description: "The error that is released, which allows for trips that vary more and for effects that change between years."}

  - name: cpue_effects
    description: >-
      The effects that a catch per unit effort is standardised for. One row for each stock,
      component, survey, measure, age, factor and level.
    columns:
      - {name: stock, description: "The stock."}
      - {name: component, description: "The spawning component or region; `all` for the whole stock."}
      - {name: survey, description: "The name of the index."}
      - {name: measure, description: "`biomass`, in kg, or `numbers`."}
      - {name: age, description: "The age; null for all ages together."}
      - {name: factor, description: "`area`, `season`, `gear` or `vessel`."}
      - {name: level, description: "Its level."}
      - {name: effect, description: "The level's catch rate over the geometric mean of the factor's levels."}
      - {name: glm_log_se, description: "The standard error of its log, as a GLM gives it."}
