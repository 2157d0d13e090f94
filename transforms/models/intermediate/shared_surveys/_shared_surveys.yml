models:
  - name: int_survey_species
    description: >-
      The species codes in each table of the shared surveys, by year.
    columns:
      - {name: survey, description: "The survey."}
      - {name: year, description: "The year."}
      - {name: found_in, description: "The table: `catches`, `lengths`, `fish` or `backscatter`."}
      - {name: species, description: "The species' code."}
      - {name: species_as_recorded, description: "The code first given to it."}
      - {name: species_list, description: "The list that this code is from."}
      - {name: rows, description: "The number of rows."}
      - {name: has_numbers, description: "Whether they give a number caught."}
      - {name: has_weights, description: "Whether they give a weight caught."}

  - name: int_stock_surveys
    description: >-
      The shared surveys that each stock takes. One row for each stock and survey.
    columns:
      - {name: stock, description: "The stock."}
      - {name: survey, description: "The survey."}
      - {name: shared_survey, description: "The survey's name as it was loaded."}
      - {name: settings, description: "The stock's settings for it, as JSON."}
      - {name: species, description: "The stock's species codes in it."}
      - {name: categories, description: "The stock's acoustic categories in it."}

  - name: int_shared_efforts
    description: >-
      The hauls and intervals of the surveys that each stock takes.

  - name: int_efforts
    description: >-
      Those hauls and intervals, each placed in its stratum.
    columns:
      - {name: stock, description: "The stock."}
      - {name: survey, description: "The survey."}
      - {name: year, description: "The year."}
      - {name: kind, description: "`haul` or `interval`."}
      - {name: effort_id, description: "The haul or interval."}
      - {name: stratum, description: "The stratum."}
      - {name: named_stratum, description: "Its stratum, even in a survey that has no areas."}
      - {name: is_stratified, description: "Whether the survey has strata with areas."}
      - {name: is_in_unlisted_stratum, description: "Whether it names a stratum that has no area."}
      - {name: is_in_two_strata, description: "Whether it lies within the bounds of several strata."}
      - {name: is_in_stock, description: "False if it lies outside the stock's strata."}
      - {name: valid, description: "False if the survey itself rejects it."}
      - {name: latitude, description: "Degrees north; null if the position cannot be right."}
      - {name: longitude, description: "Degrees east; null likewise."}
      - {name: load_id, description: "The load that brought the row."}
      - {name: source_line, description: "The line of that load's file."}

  - name: int_hauls
    description: >-
      Each stock's hauls, with their swept areas. One row for each stock, survey, year and haul_id.
    columns:
      - {name: stock, description: "The stock."}
      - {name: survey, description: "The survey."}
      - {name: year, description: "The year."}
      - {name: haul_id, description: "The haul."}
      - {name: stratum, description: "The stratum."}
      - {name: valid, description: "False if the survey itself rejects it."}
      - {name: is_in_stock, description: "False if it lies outside the stock's strata."}
      - {name: month, description: "The month, 1 to 12, if known."}
      - {name: vessel, description: "The vessel."}
      - {name: gear, description: "The gear."}
      - {name: depth_m, description: "The depth, in m."}
      - {name: bottom_temp_c, description: "The temperature at the bottom, in degrees C."}
      - {name: duration_min, description: "The time towed, in minutes."}
      - {name: swept_km2, description: "The area swept, in square km."}
      - {name: is_swept_estimated, description: "Whether its distance or wing spread was taken from other hauls."}
      - {name: to_haul, description: "The factor from the catch as given to the catch of the haul."}
      - {name: load_id, description: "The load that brought the row."}
      - {name: source_line, description: "The line of that load's file."}

  - name: int_calibrations
    description: >-
      The stock file's calibrations, with each haul that they apply to.

  - name: int_catch_parts
    description: >-
      The stock's catch in each valid haul, by species code and size category.
    columns:
      - {name: stock, description: "The stock."}
      - {name: survey, description: "The survey."}
      - {name: year, description: "The year."}
      - {name: haul_id, description: "The haul."}
      - {name: species, description: "The species' code."}
      - {name: is_by_category, description: "Whether the catches and lengths are matched by size category."}
      - {name: part, description: "The size category; empty if there is none."}
      - {name: catch_n, description: "The number caught."}
      - {name: catch_kg, description: "The weight caught, in kg."}
      - {name: measured, description: "The number of fish measured."}
      - {name: rounded_to_kg, description: "The step to which the weight was rounded."}
      - {name: valid, description: "False if the catch is not known."}
      - {name: has_catch, description: "Whether the table of catches has a row for it."}
      - {name: fault, description: "What is impossible in it, if anything."}
      - {name: is_repeated, description: "Whether the same rows seem to stand twice."}
      - {name: load_id, description: "The load that brought the row."}
      - {name: source_line, description: "The line of that load's file."}
      - {name: raising, description: "The fish that each one measured stands for, beyond its own factor."}
      - {name: number, description: "The number caught, as given or as raised from the lengths."}
      - {name: is_taken_as_whole, description: "Whether nothing raises the lengths, so that they are the whole catch."}

  - name: int_haul_lengths
    description: >-
      The stock's length frequencies in valid hauls, raised to the catch.
    columns:
      - {name: stock, description: "The stock."}
      - {name: survey, description: "The survey."}
      - {name: year, description: "The year."}
      - {name: haul_id, description: "The haul."}
      - {name: length_mm, description: "The length as measured, in mm."}
      - {name: class_width_mm, description: "If given, the length is the lower bound of a class this wide."}
      - {name: length_type, description: "`total`, `fork`, `standard` or `other`. If empty, the stock's usual length."}
      - {name: raised, description: "The fish of the catch that the row stands for."}
      - {name: load_id, description: "The load that brought the row."}
      - {name: source_line, description: "The line of that load's file."}
      - {name: length_factor, description: "The calibration factor at that length."}

  - name: int_haul_catches
    description: >-
      Every valid haul as a set of the stock, calibrated, with a zero where it caught none.

  - name: int_haul_samples
    description: >-
      The stock's lengths and fish from shared surveys, as research samples.
