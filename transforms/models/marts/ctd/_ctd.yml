models:
  - name: ctd_profiles
    description: >-
      The scans that count: good ones, one way, after the soak. One row for each load_id and
      depth_m.
    data_tests:
      - grain: {arguments: {columns: [load_id, depth_m]}}
    columns:
      - {name: load_id, description: "The cast's load."}
      - {name: source_line, description: "The line of its file."}
      - &direction {name: direction, description: "`down`, or `up` for a file with little or no downcast."}
      - {name: depth_m, description: "The depth, in m."}
      - {name: temp_c, description: "The temperature on ITS-90, in degrees C."}

  - name: ctd_casts
    description: >-
      CTD casts. One row for each load_id.
    data_tests:
      - grain: {arguments: {columns: [load_id]}}
    columns:
      - {name: load_id, description: "The cast's load."}
      - {name: file_name, description: "Its file."}
      - {name: time_utc, description: "The start in UTC, if the zone is known."}
      - {name: header_time, description: "The start, on the file's own clock."}
      - {name: latitude, description: "Degrees north."}
      - {name: longitude, description: "Degrees east."}
      - {name: scans, description: "The rows in the file."}
      - {name: scans_used, description: "The rows in `ctd_profiles`."}
      - *direction
      - {name: top_m, description: "The depth of the first of those, in m."}
      - {name: deepest_m, description: "The depth of the last."}
      - {name: water_depth_m, description: "The sounding, in m, if the header gives one."}
      - {name: temp_0_10_c, description: "The mean temperature of the top 10 m, evenly over depth, on ITS-90."}
      - {name: covers_0_10, description: "Whether the cast spans enough of the top 10 m for an egg tow to use it."}
      - {name: bottom_temp_c, description: "The deepest temperature, unless the cast is known to stop well above the seabed."}
      - {name: deepest_temp_c, description: "The deepest temperature in any case."}
      - {name: temp_column, description: "The file's column of temperature."}
      - {name: temp_scale, description: "`ITS-90` or `IPTS-68`; null if the file does not say."}
      - {name: temp_min_c, description: "The lowest temperature recorded, bad scans included."}
      - {name: temp_max_c, description: "The highest."}
      - {name: vertical_column, description: "The file's column of pressure, or else of depth."}
      - {name: vertical_min, description: "Its lowest value recorded, in dbar or m."}
      - {name: vertical_max, description: "Its highest."}
