models:
  - name: int_surveys
    description: >-
      The surveys that have data, with their settings and the defaults. One row for each stock and
      survey.
    columns:
      - &stock {name: stock, description: "The stock."}
      - &survey {name: survey, description: "The survey."}
      - &method {name: method, description: "`acoustic`, `trawl` or `eggs`."}
      - {name: whole_component, description: "The component of an index that is not split."}
      - {name: exclude_strata, description: "The strata kept out of the index, in lower case."}
      - {name: ts_slope, description: "The slope of target strength on log10 length in cm."}
      - {name: ts_intercept, description: "Its intercept, in dB."}
      - {name: ts_lengths, description: "`mean` or `distribution`: the lengths that it is taken at."}
      - {name: dead_zone, description: "The calibration, as JSON."}
      - {name: borrow_samples, description: "For a stratum with no samples, the strata to take them from."}
      - {name: tow_km2, description: "The area of a standard tow, if set."}
      - {name: most_set_share, description: "A set that makes more of the index is a finding."}
      - {name: egg_area_km2, description: "The area of an egg survey."}
      - {name: incubation, description: "`lockwood` or `mendiola`."}
      - {name: least_volume_m3, description: "A tow that filtered less is a finding."}
      - {name: target_depth_m, description: "The depth that tows aim for."}
      - {name: basis, description: "`area` if the index is raised to the strata, or `hour` if it is a catch per hour."}
      - {name: is_stratified, description: "Whether the survey has strata with areas."}
      - {name: strata, description: "The strata that the stock file chooses."}
      - {name: ts_depth_slope, description: "The slope of target strength on log10(1 + depth / 10)."}
      - {name: ts_depth_m, description: "The depth of fish whose rows give none."}
      - {name: haul_weights, description: "`fish` or `equal`: how an acoustic stratum's hauls are pooled."}

  - name: int_stratum_areas
    description: >-
      Every stratum of a survey, in every year that it ran. One row for each stock, survey, year and
      stratum.
    columns:
      - *stock
      - *survey
      - &year {name: year, description: "The year."}
      - &stratum {name: stratum, description: "The stratum."}
      - *method
      - {name: area_km2, description: "The stratum's area that year, in square km."}
      - &in_index {name: in_index, description: "False for a stratum that is reported and kept out of the index."}

  - name: int_sets
    description: >-
      The live sets, with a missing number or weight estimated, and what is impossible in them.
    columns:
      - {name: load_id, description: "The load that brought the row."}
      - {name: source_line, description: "The line of the file, or the row of the sheet, from 1."}
      - {name: source_column, description: "In a wide file, the column of the cell, from 1; else 0."}
      - {name: stock, description: "The stock."}
      - {name: survey, description: "The survey."}
      - {name: year, description: "The year."}
      - {name: set_id, description: "The set. Its samples have this as their `sample_id`."}
      - {name: stratum, description: "The stratum."}
      - {name: swept_km2, description: "The area swept, in square km."}
      - {name: catch_n, description: "The number caught."}
      - {name: catch_kg, description: "The weight caught, in kg."}
      - {name: depth_m, description: "The depth, in m."}
      - {name: bottom_temp_c, description: "The temperature at the bottom, in degrees C."}
      - {name: fault, description: "Why the set is left out, if it is."}
      - {name: left_out, description: "What it lacks to count in the index, if anything."}
      - {name: duration_min, description: "The time towed, in minutes."}
      - {name: effort, description: "Its swept area in square km, or its hours, as the index is based."}
      - {name: has_both, description: "Whether it has both a number and a weight above zero."}
      - {name: has_false_zero, description: "Whether a zero number or weight was taken as missing."}
      - {name: catch_load_id, description: "The load of its catch."}
      - {name: catch_line, description: "The first line of its catch."}

  - name: int_counted_sets
    description: >-
      The sets that count, with their stratum's area.

  - name: int_survey_samples
    description: >-
      The sizes in each survey sample, shared out to components and ages.
    columns:
      - *stock
      - *survey
      - *year
      - *stratum
      - {name: sample_id, description: "The sample."}
      - &component {name: component, description: "The spawning component or region; `all` for the whole stock."}
      - {name: age, description: "The age; null if the year has no aged fish of the component."}
      - {name: length_class_mm, description: "The lower bound of the length class, in mm."}
      - {name: length_mm, description: "The length, in mm."}
      - &fish {name: fish, description: "The number of fish sampled."}
      - &weight_kg {name: weight_kg, description: "Their weight together, in kg, if known."}
      - {name: age_key, description: "For fish that were not aged, their component as recorded, or `*` if none was."}
      - {name: key_stratum, description: "The acoustic stratum whose key is tried first; empty for a trawl survey."}

  - name: int_survey_fish
    description: >-
      The lengths and fish of each survey, with their strata and weights.

  - name: int_acoustic_sources
    description: >-
      The samples that each acoustic stratum takes.

  - name: int_acoustic_strata_at_age
    description: >-
      The numbers at age in each acoustic stratum of the index, with the error of the backscatter.

  - name: int_trawl_catches
    description: >-
      Each counted set's catch, by area and by hour. One row for each stock, survey, year, set, measure and per.
    columns:
      - *stock
      - *survey
      - *year
      - *stratum
      - {name: set_id, description: "The set."}
      - {name: stratum_weight, description: "The stratum's area; 1 in a survey with no strata."}
      - *in_index
      - {name: swept_km2, description: "The area swept, in square km; 0 for a catch by hour."}
      - {name: measure, description: "`numbers`, or `biomass` in kg."}
      - {name: per, description: "`area` or `hour`."}
      - {name: density, description: "The catch in a square km, or in an hour."}
      - {name: pool, description: "The samples that give its make-up: 0 and the set, 1 and the stratum, or 2 for the year's."}

  - name: int_trawl_estimates
    description: >-
      Each stratum's numbers and biomass: in all, at length and at age.
    columns:
      - *stock
      - *survey
      - *year
      - *stratum
      - *in_index
      - {name: measure, description: "`numbers`, in thousands, or `biomass`, in tonnes."}
      - {name: breakdown, description: "`total`, `length` or `age`."}
      - *component
      - {name: bin, description: "The length class or the age."}
      - {name: estimate, description: "The estimate."}
      - {name: variance, description: "Its variance."}
      - {name: per, description: "`area`, or `hour` for a catch rate times the stratum's weight over 1,000."}
      - {name: stratum_weight, description: "The stratum's area; 1 in a survey with no strata."}

  - name: int_trawl_totals
    description: >-
      The trawl estimates, summed over the strata of the index.
    columns:
      - {name: stock, description: "The stock."}
      - {name: survey, description: "The survey."}
      - {name: year, description: "The year."}
      - {name: breakdown, description: "`total`, `length`, `age`, or `common` for the total over the strata of every year."}
      - {name: component, description: "The spawning component or region; `all` for the whole stock."}
      - {name: bin, description: "The length class or the age."}
      - {name: numbers_thousands, description: "The number of fish, in thousands."}
      - {name: numbers_se_thousands, description: "Its standard error."}
      - {name: biomass_t, description: "The biomass, in tonnes."}
      - {name: biomass_se_t, description: "Its standard error."}
      - {name: numbers_per_hour, description: "The mean number in an hour's tow, stratified if there are strata; null with no durations."}
      - {name: numbers_per_hour_se, description: "Its standard error."}
      - {name: kg_per_hour, description: "The mean weight in an hour's tow, in kg, for a survey that is not raised to an area."}
      - {name: kg_per_hour_se, description: "Its standard error."}

  - name: int_transect_cells
    description: >-
      The rows of transects, with what is impossible in them.

  - name: int_acoustic_compositions
    description: >-
      The fish assigned to each acoustic stratum. One row for each stock, survey, year, stratum,
      component and age.
    columns:
      - *stock
      - *survey
      - *year
      - *stratum
      - {name: samples_from, description: "`own`, `named_strata` or `whole_survey`."}
      - *component
      - {name: age, description: "The age, in years."}
      - *fish
      - {name: length_sum_mm, description: "Their lengths together, in mm."}
      - {name: cross_section_m2, description: "Their backscattering cross-sections together."}
      - *weight_kg

  - name: int_egg_tows
    description: >-
      The live tows, with their time and what is impossible in them.

  - name: int_index_at_age
    description: >-
      The survey matrices to be released.

  - name: int_index_series
    description: >-
      The survey series to be released.

  - name: int_strata
    description: >-
      The rows of strata that hold in each year of a survey. A stratum of several boxes has several.
    columns:
      - {name: stock, description: "The stock."}
      - {name: survey, description: "The survey."}
      - {name: year, description: "The year."}
      - {name: stratum, description: "The stratum."}
      - {name: area_km2, description: "Its area that year, in square km."}
      - {name: is_stock_s_own, description: "Whether it was loaded for the stock, and not with the survey."}
      - {name: is_bounded, description: "Whether bounds or a polygon assign hauls to it."}
      - {name: has_outline, description: "Whether it is a polygon."}
      - {name: min_depth_m, description: "Its least depth, included."}
      - {name: max_depth_m, description: "Its greatest depth, not included."}
      - {name: min_latitude, description: "Its southern bound, included."}
      - {name: max_latitude, description: "Its northern bound, not included."}
      - {name: min_longitude, description: "Its western bound, included."}
      - {name: max_longitude, description: "Its eastern bound, not included."}
      - {name: carried_from, description: "The earlier year that its area was given for, if it was."}
      - {name: load_id, description: "The load that brought the row."}
      - {name: source_line, description: "The line of that load's file."}

  - name: int_recorded_sets
    description: >-
      The stock's own sets and its hauls of shared surveys, with their catches as caught.
    columns:
      - {name: stock, description: "The stock."}
      - {name: survey, description: "The survey."}
      - {name: year, description: "The year."}
      - {name: set_id, description: "The set or haul."}
      - {name: stratum, description: "The stratum."}
      - {name: swept_km2, description: "The area swept, in square km."}
      - {name: duration_min, description: "The time towed, in minutes."}
      - {name: catch_n, description: "The number caught."}
      - {name: catch_kg, description: "The weight caught, in kg."}
      - {name: depth_m, description: "The depth, in m."}
      - {name: bottom_temp_c, description: "The temperature at the bottom, in degrees C."}
      - {name: may_weigh_nothing, description: "Whether rounding can explain a weight of zero."}
      - {name: fault, description: "What is impossible in it, if anything."}
      - {name: load_id, description: "The load that brought the row."}
      - {name: source_line, description: "The line of that load's file."}
      - {name: catch_load_id, description: "The load of its catch."}
      - {name: catch_line, description: "The first line of its catch."}
      - {name: source_column, description: "In a wide file, the column of the cell, from 1; else 0."}
      - {name: is_shared, description: "Whether it is a haul of a shared survey."}

  - name: int_transect_rows
    description: >-
      The stock's own acoustic rows, and its backscatter in every interval of shared surveys.

  - name: int_sample_seasons
    description: >-
      The month of each survey sample, and whether one with no set is of another season than the
      sets.
