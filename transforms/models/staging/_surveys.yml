models:
  - name: stg_strata
    description: >-
      The stratum areas that are neither replaced nor retracted.
    columns:
      - {name: load_id, description: "The load that brought the row."}
      - {name: source_line, description: "The line of the file, or the row of the sheet, from 1."}
      - {name: source_column, description: "In a wide file, the column of the cell, from 1; else 0."}
      - {name: stock, description: "The stock."}
      - {name: survey, description: "The survey."}
      - {name: year, description: "The year of this area, which also serves later years that have none."}
      - {name: stratum, description: "The stratum."}
      - {name: area_km2, description: "Its area, in square km."}
      - {name: from_year, description: "The design year from which this area holds."}
      - {name: last_year, description: "The last year in which it holds."}
      - {name: min_depth_m, description: "Its least depth, included."}
      - {name: max_depth_m, description: "Its greatest depth, not included."}
      - {name: min_latitude, description: "Its southern bound, included."}
      - {name: max_latitude, description: "Its northern bound, not included."}
      - {name: min_longitude, description: "Its western bound, included."}
      - {name: max_longitude, description: "Its eastern bound, not included."}

  - name: stg_sets
    description: >-
      The trawl sets that are neither replaced nor retracted.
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
      - {name: distance_m, description: "The distance towed, in m."}
      - {name: wing_spread_m, description: "The width swept, in m."}
      - {name: duration_min, description: "The time towed, in minutes."}
      - {name: catch_per, description: "`hour` if the catch is given for an hour's tow; `haul` or empty if as caught."}

  - name: stg_transects
    description: >-
      The live acoustic rows, with every backscatter as sa and every row with a length.
    columns:
      - {name: load_id, description: "The load that brought the row."}
      - {name: source_line, description: "The line of the file, or the row of the sheet, from 1."}
      - {name: source_column, description: "In a wide file, the column of the cell, from 1; else 0."}
      - {name: stock, description: "The stock."}
      - {name: survey, description: "The survey."}
      - {name: year, description: "The year."}
      - {name: stratum, description: "The stratum."}
      - {name: transect, description: "The transect."}
      - {name: event, description: "`transect`, `transit` or `intertransect`. Only transects count."}
      - {name: interval_id, description: "The interval. Rows that share one are its layers."}
      - {name: layer, description: "The layer."}
      - {name: length_m, description: "The distance that the row covers, in m."}
      - {name: start_m, description: "Where it starts on the track, in m."}
      - {name: sa, description: "The area backscattering coefficient, in m2 per m2."}
      - {name: bottom_depth_m, description: "The depth of the seabed, in m."}
      - {name: bottom_sa, description: "The sa of the first metre above the dead zone."}
      - {name: layer_depth_m, description: "The mean depth of the layer or its fish, in m."}

  - name: stg_egg_tows
    description: >-
      The egg tows that are neither replaced nor retracted.
    columns:
      - {name: load_id, description: "The load that brought the row."}
      - {name: source_line, description: "The line of the file, or the row of the sheet, from 1."}
      - {name: source_column, description: "In a wide file, the column of the cell, from 1; else 0."}
      - {name: stock, description: "The stock."}
      - {name: survey, description: "The survey."}
      - {name: date, description: "The day of the tow."}
      - {name: hour_utc, description: "The hours from midnight UTC of that day, if a time was given."}
      - {name: year, description: "The year."}
      - {name: pass, description: "The pass over the stations, from 1."}
      - {name: station, description: "The station."}
      - {name: stratum, description: "Its stratum."}
      - {name: latitude, description: "Degrees north."}
      - {name: longitude, description: "Degrees east."}
      - {name: depth_m, description: "The greatest depth sampled, in m."}
      - {name: volume_m3, description: "The water filtered, in cubic m."}
      - {name: eggs, description: "The eggs of stages 1 and 5 counted; null if the sample was not sorted."}
      - {name: fraction_sorted, description: "The share of the sample that was sorted."}
      - {name: duration_s, description: "The length of the tow, in seconds."}
      - {name: larvae, description: "The larvae counted."}
      - {name: temp_0_10_c, description: "The mean temperature of the top 10 m, in degrees C, if given with the tow."}

  - name: stg_ctd_casts
    description: >-
      The casts that are neither replaced nor retracted.
    columns:
      - {name: load_id, description: "The load that brought the row."}
      - {name: source_line, description: "The line of the file, or the row of the sheet, from 1."}
      - {name: source_column, description: "In a wide file, the column of the cell, from 1; else 0."}
      - {name: stock, description: "Always null: a cast serves every stock."}
      - {name: cast_name, description: "The file's name, in lower case and without `.gz`."}
      - {name: header_time, description: "The start, on the file's own clock."}
      - {name: time_utc, description: "The start in UTC, if the zone is known."}
      - {name: latitude, description: "Degrees north."}
      - {name: longitude, description: "Degrees east."}
      - {name: water_depth_m, description: "The sounding, in m, if the header gives one."}
      - {name: temp_column, description: "The file's column of temperature."}
      - {name: temp_scale, description: "`ITS-90` or `IPTS-68`; null if the file does not say."}
      - {name: vertical_column, description: "The file's column of pressure, or else of depth."}

  - name: stg_hauls
    description: >-
      The hauls of shared surveys that are neither replaced nor retracted.

  - name: stg_intervals
    description: >-
      The acoustic intervals of shared surveys that are neither replaced nor retracted.

  - name: stg_haul_catches
    description: >-
      The catches of shared surveys that are neither replaced nor retracted.

  - name: stg_haul_lengths
    description: >-
      The length frequencies of shared surveys that are neither replaced nor retracted.

  - name: stg_haul_fish
    description: >-
      The single fish of shared surveys that are neither replaced nor retracted.

  - name: stg_backscatter
    description: >-
      The rows of backscatter of shared surveys that are neither replaced nor retracted.

  - name: stg_survey_strata
    description: >-
      The strata of shared surveys that are neither replaced nor retracted.

  - name: stg_survey_settings
    description: >-
      What each stock file says of each survey that it names.
