models:
  - name: survey_coverage
    description: >-
      The effort in every stratum of the trawl and acoustic surveys. One row for each stock, survey,
      year and stratum.
    data_tests:
      - grain: {arguments: {columns: [stock, survey, year, stratum]}}
    columns:
      - &stock {name: stock, description: "The stock."}
      - &survey {name: survey, description: "The survey."}
      - &year {name: year, description: "The year."}
      - &stratum {name: stratum, description: "The stratum."}
      - {name: method, description: "`acoustic`, `trawl` or `eggs`."}
      - &area_km2 {name: area_km2, description: "The stratum's area that year, in square km."}
      - &in_index {name: in_index, description: "False for a stratum that is reported and kept out of the index."}
      - {name: units, description: "The sets or transects that count; 0 if it was not surveyed."}
      - {name: track_km, description: "The length of those transects, in km."}
      - {name: samples, description: "The samples of its own."}
      - {name: is_ever_surveyed, description: "Whether it was surveyed in any year."}

  - name: trawl_strata
    description: >-
      Trawl estimates by stratum. One row for each stock, survey, year and stratum.
    data_tests:
      - grain: {arguments: {columns: [stock, survey, year, stratum]}}
    columns:
      - *stock
      - *survey
      - *year
      - *stratum
      - *area_km2
      - *in_index
      - &sets {name: sets, description: "The number of sets."}
      - &numbers_thousands {name: numbers_thousands, description: "The number of fish, in thousands."}
      - &numbers_se_thousands {name: numbers_se_thousands, description: "Its standard error; null if unknown."}
      - &biomass_t {name: biomass_t, description: "The biomass, in tonnes; null without weights."}
      - &biomass_se_t {name: biomass_se_t, description: "Its standard error; null if unknown."}

  - name: haul_positions
    description: >-
      Where each counted haul of a shared survey was made, and its catch rate. One row for each stock,
      survey, year and haul that has a position.
    data_tests:
      - grain: {arguments: {columns: [stock, survey, year, set_id]}}
    columns:
      - *stock
      - *survey
      - *year
      - {name: set_id, description: "The haul."}
      - *stratum
      - *in_index
      - {name: latitude, description: "Degrees north."}
      - {name: longitude, description: "Degrees east, from -180 to 180."}
      - {name: effort_unit, description: "`km2` of swept area, or `hour` if the survey has no areas."}
      - {name: numbers_per_effort, description: "The fish caught for each unit of effort."}
      - {name: kg_per_effort, description: "Their weight in kg for each unit of effort."}

  - name: trawl_index
    description: >-
      Stratified trawl estimates, over the strata surveyed. One row for each stock, survey and year.
    data_tests:
      - grain: {arguments: {columns: [stock, survey, year]}}
    columns:
      - *stock
      - *survey
      - *year
      - *sets
      - {name: strata, description: "The number of strata."}
      - {name: single_set_strata, description: "How many have one set, and a borrowed variance."}
      - {name: area_km2, description: "Their area, in square km."}
      - {name: tow_km2, description: "The area of a standard tow, in square km."}
      - *numbers_thousands
      - *numbers_se_thousands
      - *biomass_t
      - *biomass_se_t
      - {name: mean_n_per_tow, description: "The stratified mean number in a standard tow."}
      - {name: mean_n_se, description: "Its standard error."}
      - {name: mean_kg_per_tow, description: "The stratified mean weight in a standard tow, in kg."}
      - {name: mean_kg_se, description: "Its standard error."}
      - {name: numbers_per_hour, description: "The mean number in an hour's tow, stratified if there are strata; null with no durations."}
      - {name: numbers_per_hour_se, description: "Its standard error."}
      - {name: kg_per_hour, description: "The mean weight in an hour's tow, in kg, for a survey that is not raised to an area."}
      - {name: kg_per_hour_se, description: "Its standard error."}
      - {name: common_strata, description: "How many strata were surveyed in every year."}
      - {name: common_numbers_thousands, description: "The number of fish in those strata alone, in thousands."}
      - {name: common_numbers_se_thousands, description: "Its standard error."}
      - {name: common_biomass_t, description: "The biomass in the strata surveyed in every year, in tonnes."}
      - {name: common_biomass_se_t, description: "Its standard error."}
      - {name: common_numbers_per_hour, description: "The mean number in an hour's tow, in the strata surveyed in every year."}

  - name: trawl_at_length
    description: >-
      Stratified trawl estimates by length. One row for each stock, survey, year and
      length_class_mm.
    data_tests:
      - grain: {arguments: {columns: [stock, survey, year, length_class_mm]}}
    columns:
      - *stock
      - *survey
      - *year
      - {name: length_class_mm, description: "The lower bound of the length class, in mm."}
      - *numbers_thousands
      - *numbers_se_thousands
      - *biomass_t
      - *biomass_se_t
      - {name: numbers_per_hour, description: "The mean number in an hour's tow, stratified if there are strata; null with no durations."}
      - {name: numbers_per_hour_se, description: "Its standard error."}
      - {name: kg_per_hour, description: "The mean weight in an hour's tow, in kg, for a survey that is not raised to an area."}
      - {name: kg_per_hour_se, description: "Its standard error."}

  - name: trawl_at_age
    description: >-
      Stratified trawl estimates by age. The last age is a plus group. One row for each stock,
      component, survey, year and age.
    data_tests:
      - grain: {arguments: {columns: [stock, component, survey, year, age]}}
    columns:
      - *stock
      - &component {name: component, description: "The spawning component or region; `all` for the whole stock."}
      - *survey
      - *year
      - &age {name: age, description: "The age, in years."}
      - *numbers_thousands
      - *numbers_se_thousands
      - *biomass_t
      - *biomass_se_t
      - {name: numbers_per_hour, description: "The mean number in an hour's tow, stratified if there are strata; null with no durations."}
      - {name: numbers_per_hour_se, description: "Its standard error."}
      - {name: kg_per_hour, description: "The mean weight in an hour's tow, in kg, for a survey that is not raised to an area."}
      - {name: kg_per_hour_se, description: "Its standard error."}

  - name: habitat_sets
    description: >-
      What each set weighs in the habitat association test. One row for each stock, survey, year,
      variable and set_id.
    data_tests:
      - grain: {arguments: {columns: [stock, survey, year, variable, set_id]}}
    columns:
      - *stock
      - *survey
      - *year
      - &variable {name: variable, description: "`depth_m` or `bottom_temp_c`."}
      - {name: set_id, description: "The set."}
      - {name: stratum, description: "Its stratum."}
      - {name: value, description: "The depth or temperature."}
      - {name: habitat_share, description: "The share of the surveyed area that the set stands for."}
      - {name: catch_share, description: "The share of the stratified catch that it makes."}
      - {name: is_counted, description: "Whether the catch is in numbers, and not in kg."}

  - name: habitat_distributions
    description: >-
      The cumulative distributions of the habitat, and of the catch over it. One row for each stock,
      survey, year, variable and value.
    data_tests:
      - grain: {arguments: {columns: [stock, survey, year, variable, value]}}
    columns:
      - *stock
      - *survey
      - *year
      - *variable
      - {name: value, description: "The depth or temperature."}
      - {name: habitat_cdf, description: "The share of the area at or below the value."}
      - {name: catch_cdf, description: "The share of the catch at or below it."}

  - name: acoustic_transects
    description: >-
      Mean backscatter along each transect. One row for each stock, survey, year, stratum and
      transect.
    data_tests:
      - grain: {arguments: {columns: [stock, survey, year, stratum, transect]}}
    columns:
      - *stock
      - *survey
      - *year
      - *stratum
      - {name: transect, description: "The transect."}
      - {name: intervals, description: "The intervals that count."}
      - {name: missing_intervals, description: "Those with no data."}
      - {name: uncorrected_intervals, description: "Those whose dead zone could not be corrected."}
      - {name: length_m, description: "The length observed, in m."}
      - {name: sa, description: "The mean area backscattering coefficient, with the dead zone."}
      - {name: dead_zone_sa, description: "The part of it that the dead zone adds."}
      - &load_id {name: load_id, description: "The load behind the row; null if it comes from many records."}
      - &source_line {name: source_line, description: "The line of the file of that load; the first, if several."}
      - {name: missing_length_m, description: "The length of the intervals with no data, in m."}
      - {name: surface_sa, description: "The sa without the effect of depth on target strength; null if a depth is lacking."}

  - name: acoustic_strata
    description: >-
      Acoustic estimates by stratum, those outside the index included. One row for each stock,
      component, survey, year and stratum.
    data_tests:
      - grain: {arguments: {columns: [stock, component, survey, year, stratum]}}
    columns:
      - *stock
      - *component
      - *survey
      - *year
      - *stratum
      - *area_km2
      - *in_index
      - {name: transects, description: "The number of transects."}
      - {name: mean_sa, description: "The length-weighted mean backscatter of all components."}
      - {name: sa_se, description: "Its standard error."}
      - {name: samples_from, description: "`own`, `named_strata` or `whole_survey`."}
      - {name: mean_length_mm, description: "The component's mean length, in mm."}
      - {name: mean_weight_kg, description: "Its mean weight, in kg."}
      - *numbers_thousands
      - *numbers_se_thousands
      - *biomass_t
      - *biomass_se_t

  - name: acoustic_index
    description: >-
      Acoustic estimates, summed over strata. One row for each stock, component, survey and year.
    data_tests:
      - grain: {arguments: {columns: [stock, component, survey, year]}}
    columns:
      - *stock
      - *component
      - *survey
      - *year
      - {name: strata, description: "The number of strata in the index."}
      - {name: single_transect_strata, description: "How many have one transect, and a borrowed variance."}
      - *numbers_thousands
      - *numbers_se_thousands
      - *biomass_t
      - *biomass_se_t
      - {name: all_strata_numbers_thousands, description: "The same, with the strata that are kept out of the index."}
      - {name: all_strata_numbers_se_thousands, description: "The same, with the strata that are kept out of the index."}
      - {name: all_strata_biomass_t, description: "The same, with the strata that are kept out of the index."}
      - {name: all_strata_biomass_se_t, description: "The same, with the strata that are kept out of the index."}
      - {name: common_numbers_thousands, description: "The number of fish in those strata alone, in thousands."}
      - {name: common_numbers_se_thousands, description: "Its standard error."}
      - {name: common_biomass_t, description: "The biomass in the strata surveyed in every year, in tonnes."}
      - {name: common_biomass_se_t, description: "Its standard error."}
      - {name: common_strata, description: "How many strata were surveyed in every year."}

  - name: acoustic_at_age
    description: >-
      Acoustic estimates by age. The last age is a plus group. One row for each stock, component,
      survey, year and age.
    data_tests:
      - grain: {arguments: {columns: [stock, component, survey, year, age]}}
    columns:
      - *stock
      - *component
      - *survey
      - *year
      - *age
      - *numbers_thousands
      - *numbers_se_thousands
      - *biomass_t
      - *biomass_se_t

  - name: egg_production
    description: >-
      Egg density and daily production in each tow. One row for each load_id and source_line.
    data_tests:
      - grain: {arguments: {columns: [load_id, source_line]}}
    columns:
      - *stock
      - *survey
      - *year
      - &pass {name: pass, description: "The pass over the stations."}
      - {name: station, description: "The station."}
      - *stratum
      - {name: date, description: "The day of the tow."}
      - {name: latitude, description: "Degrees north."}
      - {name: longitude, description: "Degrees east."}
      - {name: eggs_per_m2, description: "The eggs under a square metre."}
      - {name: temp_0_10_c, description: "The temperature used, in degrees C."}
      - {name: temperature_from, description: "`tow`, `cast` or `stratum_mean`."}
      - {name: incubation_hours, description: "How long an egg stays in stage 1."}
      - &daily_eggs_per_m2 {name: daily_eggs_per_m2, description: "The eggs spawned in a day under a square metre."}
      - {name: cast_load_id, description: "The load of the nearest cast within 40 km and 24 hours."}
      - {name: cast_file, description: "Its file."}
      - {name: cast_km, description: "Its distance from the tow, in km."}
      - {name: cast_hours, description: "The hours between them."}
      - {name: cast_temp_c, description: "Its 0-10 m mean."}
      - *load_id
      - *source_line

  - name: egg_index
    description: >-
      The plain mean of daily egg production over the stations that have a result. One row for each
      stock, survey, year and pass.
    data_tests:
      - grain: {arguments: {columns: [stock, survey, year, pass]}}
    columns:
      - *stock
      - *survey
      - *year
      - *pass
      - {name: stations, description: "The number of stations."}
      - *daily_eggs_per_m2
      - {name: daily_eggs, description: "That times the survey's area, if the stock file gives one."}
      - {name: daily_eggs_per_m2_se, description: "The standard error of the mean, as if the stations were placed at random."}

  - name: inputs_egg_tows
    description: >-
      The egg tows that a release holds. One row for each load_id and source_line.
    columns:
      - *stock
      - *survey
      - *year
      - *pass
      - {name: station, description: "The station."}
      - {name: date, description: "The day of the tow."}
      - {name: latitude, description: "Degrees north."}
      - {name: longitude, description: "Degrees east."}
      - {name: duration_s, description: "The length of the tow, in seconds."}
      - {name: depth_m, description: "The greatest depth sampled, in m."}
      - {name: volume_m3, description: "The water filtered, in cubic m."}
      - {name: eggs_per_m2, description: "The eggs under a square metre."}
      - {name: larvae_per_m2, description: "The larvae under a square metre."}
      - {name: lockwood_hours, description: "How long an egg stays in stage 1, by Lockwood's equation."}
      - {name: mendiola_hours, description: "The same, by Mendiola's."}
      - {name: cast_load_id, description: "The load of the CTD cast that gave the temperature, if one did."}
      - *load_id
      - *source_line

  - name: habitat_lengths
    description: >-
      The make-up by length of each set in `habitat_sets` that was measured. One row for each stock,
      survey, year, set_id and length_mm.
    columns:
      - {name: stock, description: "The stock."}
      - {name: survey, description: "The survey."}
      - {name: year, description: "The year."}
      - {name: set_id, description: "The set."}
      - {name: length_mm, description: "The length, or the middle of its class, in mm."}
      - {name: share, description: "Its share of the set's catch, by number or by weight as that is."}
