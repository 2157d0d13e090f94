# Written by `python -m warehouse.tables.dbt_sources`; edit warehouse/tables.
sources:
- name: meta
  tables:
  - name: migrations
    description: One row for each migration applied. The highest number is the schema version.
    columns:
    - {name: created_at, description: 'When this was done, in UTC.'}
    - {name: created_by, description: The operating-system user who did it.}
    - {name: schema_version, description: The version that the migration leads to.}
    - {name: script, description: The migration's file name.}
  - name: publication
    description: Empty in a warehouse; one row in a read-only copy made by `publish`.
    columns:
    - {name: created_at, description: 'When this was done, in UTC.'}
    - {name: created_by, description: The operating-system user who did it.}
    - {name: source_path, description: The warehouse that was copied.}
    - {name: without_raw, description: Whether the copy leaves out the raw records.}
  - name: bundle
    description: Empty in a warehouse; one row in a file made by `bundle`.
    columns:
    - {name: created_at, description: 'When this was done, in UTC.'}
    - {name: created_by, description: The operating-system user who did it.}
    - {name: run_id, description: The run that was bundled.}
    - {name: source_path, description: The warehouse that it came from.}
  - name: loads
    description: 'The ledger: one row for each file loaded.'
    columns:
    - {name: created_at, description: 'When this was done, in UTC.'}
    - {name: created_by, description: The operating-system user who did it.}
    - {name: load_id, description: The load's number.}
    - {name: kind, description: 'What the file holds, such as `landings`.'}
    - {name: stock, description: The stock that the file belongs to.}
    - {name: file_name, description: The file's name.}
    - {name: file_path, description: Where the file was when it was loaded.}
    - {name: sha256, description: 'The SHA-256 of the file''s bytes, before any unpacking.'}
    - {name: options, description: 'The options and the layout''s content, as JSON.'}
    - {name: mode, description: '`new`, `replace` or `append`: what was to happen on an overlap.'}
    - {name: row_count, description: The number of rows stored.}
    - {name: notes, description: 'What the reader skipped or inferred, one note to a line.'}
    - {name: loaded_with, description: 'For the files of a survey, the first load of them. They count or are retracted together.'}
  - name: retractions
    description: One row for each load withdrawn. Its raw rows stay, and no longer count.
    columns:
    - {name: created_at, description: 'When this was done, in UTC.'}
    - {name: created_by, description: The operating-system user who did it.}
    - {name: retraction_id, description: The retraction's number.}
    - {name: load_id, description: The load withdrawn.}
    - {name: reason, description: Why it was withdrawn.}
  - name: builds
    description: One row for each dbt invocation that could change the marts, written by dbt's hooks.
    columns:
    - {name: build_id, description: The build's number.}
    - {name: invocation_id, description: dbt's own id for the invocation.}
    - {name: status, description: '`started`, `failed`, `partial`, or `complete` when all ran on all the rows.'}
    - {name: started_at, description: 'When it began, in UTC.'}
    - {name: finished_at, description: 'When it ended, in UTC.'}
    - {name: last_load_id, description: The newest load that the build saw.}
    - {name: last_retraction_id, description: The newest retraction that the build saw.}
    - {name: schema_version, description: The warehouse's schema version at the time.}
    - {name: project_path, description: The folder of the dbt project.}
    - {name: transforms_hash, description: A SHA-256 over the files of the dbt project and its extension.}
    - {name: rebuilt_stocks, description: 'The stocks that it derived again, as a JSON list; null for a full build.'}
    - {name: extension_path, description: 'The agency''s own folder, if it ran one.'}
  - name: extensions
    description: One row for each use of `extend`. The last names the agency's own dbt folder.
    columns:
    - {name: created_at, description: 'When this was done, in UTC.'}
    - {name: created_by, description: The operating-system user who did it.}
    - {name: extension_id, description: The registration's number.}
    - {name: folder, description: The folder; null where the extension was removed.}
  - name: holds
    description: One row for each stock that the last nightly run did not release, for want of a file.
    columns:
    - {name: stock, description: The stock.}
    - {name: files, description: 'The files of the inbox that were not loaded, and may be the stock''s.'}
  - name: transform_files
    description: One row for each file of each version of the transforms that a build has run.
    columns:
    - {name: transforms_hash, description: 'The version, as builds and releases name it.'}
    - {name: name, description: The file's path. The agency's own start with `agency/`.}
    - {name: sha256, description: 'The SHA-256 of its bytes, which `transform_sources` keeps.'}
  - name: transform_sources
    description: One row for each distinct file of the transforms.
    columns:
    - {name: sha256, description: The SHA-256 of the file.}
    - {name: content, description: Its bytes. `decode(content)` gives the text.}
  - name: build_seals
    description: A checksum of each stock's rows in each derived table, as a complete build left them.
    columns:
    - {name: relation, description: The table.}
    - {name: stock, description: The stock; null for what stocks share.}
    - {name: digest, description: 'The number of rows, and the sum of their hashes.'}
  - name: load_seals
    description: A checksum of each load's raw rows, as they were stored.
    columns:
    - {name: load_id, description: The load.}
    - {name: hasher, description: 'The version of DuckDB''s hash function, from `meta.hasher`.'}
    - {name: digest, description: 'The number of rows, and the sum of their hashes.'}
  - name: waivers
    description: One row for each finding accepted as it is.
    columns:
    - {name: created_at, description: 'When this was done, in UTC.'}
    - {name: created_by, description: The operating-system user who did it.}
    - {name: finding_id, description: The finding. Its id changes when the value behind it does.}
    - {name: stock, description: The finding's stock.}
    - {name: check_name, description: The check that made the finding.}
    - {name: message, description: What the finding said when it was waived.}
    - {name: reason, description: Why it is acceptable.}
  - name: hasher
    description: One row, which changes if a new DuckDB hashes values differently.
    columns:
    - {name: hasher, description: 'The version of DuckDB''s hash function, from `meta.hasher`.'}
  - name: load_digests
    description: The checksum of each load's raw rows as they now stand.
    columns:
    - {name: load_id, description: The load.}
    - {name: digest, description: 'The number of rows, and the sum of their hashes.'}
- name: raw
  tables:
  - name: stocks
    description: One row for each stock file loaded.
    columns:
    - {name: load_id, description: The load that brought the row.}
    - {name: source_line, description: 'The line of the file, or the row of the sheet, from 1.'}
    - {name: source_column, description: 'In a wide file, the column of the cell, from 1; else 0.'}
    - {name: superseded_by, description: 'The load that replaced the row, if one did.'}
    - {name: stock, description: The stock.}
    - {name: settings, description: 'The settings that the file gives, as JSON.'}
    - {name: text, description: The file's text.}
  - name: landings
    description: 'Landings as loaded: single slips or totals, in live weight.'
    columns:
    - {name: load_id, description: The load that brought the row.}
    - {name: source_line, description: 'The line of the file, or the row of the sheet, from 1.'}
    - {name: source_column, description: 'In a wide file, the column of the cell, from 1; else 0.'}
    - {name: superseded_by, description: 'The load that replaced the row, if one did.'}
    - {name: stock, description: The stock.}
    - {name: year, description: The year.}
    - {name: month, description: 'The month, 1 to 12, if known.'}
    - {name: quarter, description: 'The quarter, 1 to 4, if the file gives one.'}
    - {name: area, description: The area.}
    - {name: gear, description: The gear.}
    - {name: landings_t, description: 'The live weight landed, in tonnes.'}
    - {name: date, description: 'The day, if known.'}
    - {name: latitude, description: 'Where it was caught: degrees north.'}
    - {name: longitude, description: Degrees east.}
    - {name: vessel, description: 'The vessel, by any code.'}
  - name: discards
    description: Discards as loaded, alone or in an extract of landings.
    columns:
    - {name: load_id, description: The load that brought the row.}
    - {name: source_line, description: 'The line of the file, or the row of the sheet, from 1.'}
    - {name: source_column, description: 'In a wide file, the column of the cell, from 1; else 0.'}
    - {name: superseded_by, description: 'The load that replaced the row, if one did.'}
    - {name: stock, description: The stock.}
    - {name: year, description: The year.}
    - {name: month, description: 'The month, 1 to 12, if known.'}
    - {name: quarter, description: 'The quarter, 1 to 4, if the file gives one.'}
    - {name: area, description: The area.}
    - {name: gear, description: The gear.}
    - {name: discards_t, description: 'The live weight discarded, in tonnes.'}
  - name: at_age
    description: The cells of year-by-age matrices, as loaded.
    columns:
    - {name: load_id, description: The load that brought the row.}
    - {name: source_line, description: 'The line of the file, or the row of the sheet, from 1.'}
    - {name: source_column, description: 'In a wide file, the column of the cell, from 1; else 0.'}
    - {name: superseded_by, description: 'The load that replaced the row, if one did.'}
    - {name: stock, description: The stock.}
    - {name: component, description: The spawning component or region; `all` for the whole stock.}
    - {name: survey, description: 'The survey, for a quantity that has one.'}
    - {name: year, description: The year.}
    - {name: value, description: 'The value. Null is an empty cell, which is missing and not zero.'}
    - {name: quantity, description: 'What the value measures. Catch is in thousands of fish, and weights are in kg.'}
    - {name: age, description: The age.}
    - {name: plus_group, description: 'Whether the file wrote the age with a plus sign, as in `11+`.'}
  - name: series
    description: Yearly series, as loaded.
    columns:
    - {name: load_id, description: The load that brought the row.}
    - {name: source_line, description: 'The line of the file, or the row of the sheet, from 1.'}
    - {name: source_column, description: 'In a wide file, the column of the cell, from 1; else 0.'}
    - {name: superseded_by, description: 'The load that replaced the row, if one did.'}
    - {name: stock, description: The stock.}
    - {name: component, description: The spawning component or region; `all` for the whole stock.}
    - {name: survey, description: 'The survey, for a quantity that has one.'}
    - {name: year, description: The year.}
    - {name: value, description: 'The value. Null is an empty cell, which is missing and not zero.'}
    - {name: quantity, description: 'What the value measures: landings or their bounds in tonnes, an index, a survey''s timing, or a named covariate.'}
  - name: lengths
    description: 'Length frequencies as loaded: one row for each sample and length.'
    columns:
    - {name: load_id, description: The load that brought the row.}
    - {name: source_line, description: 'The line of the file, or the row of the sheet, from 1.'}
    - {name: source_column, description: 'In a wide file, the column of the cell, from 1; else 0.'}
    - {name: superseded_by, description: 'The load that replaced the row, if one did.'}
    - {name: stock, description: The stock.}
    - {name: sample_id, description: 'The sample: fish taken together from one landing or haul.'}
    - {name: year, description: The year.}
    - {name: month, description: 'The month, 1 to 12, if known.'}
    - {name: quarter, description: 'The quarter, 1 to 4, if the file gives one.'}
    - {name: area, description: The area.}
    - {name: gear, description: The gear.}
    - {name: source, description: '`commercial` or `research`. If empty, a sample with a survey is research.'}
    - {name: catch_category, description: '`landings` or `discards`. If empty, a commercial sample is of landings.'}
    - {name: survey, description: The survey that the sample belongs to.}
    - {name: stratum, description: Its stratum.}
    - {name: length_mm, description: 'The length as measured, in mm.'}
    - {name: class_width_mm, description: 'If given, the length is the lower bound of a class this wide.'}
    - {name: length_type, description: '`total`, `fork`, `standard` or `other`. If empty, the stock''s usual length.'}
    - {name: frozen, description: Whether the fish had been frozen.}
    - {name: count, description: The number of fish of that length.}
    - {name: raising_factor, description: The fish of the catch that each one counted stands for; 1 if empty.}
  - name: fish
    description: 'Sampled fish as loaded: one row for each fish, or for several alike.'
    columns:
    - {name: load_id, description: The load that brought the row.}
    - {name: source_line, description: 'The line of the file, or the row of the sheet, from 1.'}
    - {name: source_column, description: 'In a wide file, the column of the cell, from 1; else 0.'}
    - {name: superseded_by, description: 'The load that replaced the row, if one did.'}
    - {name: stock, description: The stock.}
    - {name: sample_id, description: 'The sample: fish taken together from one landing or haul.'}
    - {name: year, description: The year.}
    - {name: month, description: 'The month, 1 to 12, if known.'}
    - {name: quarter, description: 'The quarter, 1 to 4, if the file gives one.'}
    - {name: area, description: The area.}
    - {name: gear, description: The gear.}
    - {name: source, description: '`commercial` or `research`. If empty, a sample with a survey is research.'}
    - {name: catch_category, description: '`landings` or `discards`. If empty, a commercial sample is of landings.'}
    - {name: survey, description: The survey that the sample belongs to.}
    - {name: stratum, description: Its stratum.}
    - {name: length_mm, description: 'The length as measured, in mm.'}
    - {name: class_width_mm, description: 'If given, the length is the lower bound of a class this wide.'}
    - {name: length_type, description: '`total`, `fork`, `standard` or `other`. If empty, the stock''s usual length.'}
    - {name: frozen, description: Whether the fish had been frozen.}
    - {name: component, description: The spawning component; `all` if not assigned.}
    - {name: weight_g, description: 'The whole weight of one fish, in g.'}
    - {name: gonad_g, description: 'The weight of its gonads, in g.'}
    - {name: gutted_g, description: 'Its weight when gutted, in g.'}
    - {name: age, description: The age read.}
    - {name: plus_group, description: 'Whether the age means that age or older, as in `11+`.'}
    - {name: sex, description: '`M`, `F`, or `U` for undetermined.'}
    - {name: maturity_stage, description: 'The stage, on any scale. The stock file says which stages are immature.'}
    - {name: count, description: The number of fish that the row stands for.}
    - {name: date, description: 'The day that it was caught, if known.'}
  - name: strata
    description: The strata of surveys, and their areas, as loaded for one stock.
    columns:
    - {name: load_id, description: The load that brought the row.}
    - {name: source_line, description: 'The line of the file, or the row of the sheet, from 1.'}
    - {name: source_column, description: 'In a wide file, the column of the cell, from 1; else 0.'}
    - {name: superseded_by, description: 'The load that replaced the row, if one did.'}
    - {name: stock, description: The stock.}
    - {name: survey, description: The survey.}
    - {name: year, description: 'The year of this area, which also serves later years that have none.'}
    - {name: from_year, description: The design year from which this area holds.}
    - {name: last_year, description: The last year in which it holds.}
    - {name: stratum, description: The stratum.}
    - {name: min_depth_m, description: 'Its least depth, included.'}
    - {name: max_depth_m, description: 'Its greatest depth, not included.'}
    - {name: min_latitude, description: 'Its southern bound, included.'}
    - {name: max_latitude, description: 'Its northern bound, not included.'}
    - {name: min_longitude, description: 'Its western bound, included.'}
    - {name: max_longitude, description: 'Its eastern bound, not included.'}
    - {name: area_km2, description: 'Its area, in square km.'}
  - name: stratum_vertices
    description: The corners of strata that were loaded as polygons. They count while their stratum does.
    columns:
    - {name: load_id, description: The load that brought the stratum.}
    - {name: source_line, description: 'The stratum''s feature in the file, from 1.'}
    - {name: ring, description: 'The outline or hole, from 1.'}
    - {name: vertex, description: 'The corner, from 1. The last repeats the first.'}
    - {name: longitude, description: Degrees east.}
    - {name: latitude, description: Degrees north.}
  - name: sets
    description: Trawl sets as loaded, those that caught nothing included.
    columns:
    - {name: load_id, description: The load that brought the row.}
    - {name: source_line, description: 'The line of the file, or the row of the sheet, from 1.'}
    - {name: source_column, description: 'In a wide file, the column of the cell, from 1; else 0.'}
    - {name: superseded_by, description: 'The load that replaced the row, if one did.'}
    - {name: stock, description: The stock.}
    - {name: survey, description: The survey.}
    - {name: distance_m, description: 'The distance towed, in m.'}
    - {name: wing_spread_m, description: 'The width swept, in m.'}
    - {name: duration_min, description: 'The time towed, in minutes.'}
    - {name: catch_per, description: '`hour` if the catch is given for an hour''s tow; `haul` or empty if as caught.'}
    - {name: depth_m, description: 'The depth, in m.'}
    - {name: bottom_temp_c, description: 'The temperature at the bottom, in degrees C.'}
    - {name: year, description: The year.}
    - {name: set_id, description: The set. Its samples have this as their `sample_id`.}
    - {name: stratum, description: The stratum.}
    - {name: swept_km2, description: 'The area swept, in square km.'}
    - {name: catch_n, description: The number caught.}
    - {name: catch_kg, description: 'The weight caught, in kg.'}
  - name: transects
    description: 'Acoustic backscatter as loaded: whole transects, their intervals, or layers of intervals.'
    columns:
    - {name: load_id, description: The load that brought the row.}
    - {name: source_line, description: 'The line of the file, or the row of the sheet, from 1.'}
    - {name: source_column, description: 'In a wide file, the column of the cell, from 1; else 0.'}
    - {name: superseded_by, description: 'The load that replaced the row, if one did.'}
    - {name: stock, description: The stock.}
    - {name: survey, description: The survey.}
    - {name: year, description: The year.}
    - {name: stratum, description: The stratum.}
    - {name: transect, description: The transect.}
    - {name: event, description: '`transect`, `transit` or `intertransect`. Only transects count.'}
    - {name: interval_id, description: The interval. Rows that share one are its layers.}
    - {name: layer, description: The layer.}
    - {name: layer_depth_m, description: 'The mean depth of the layer or its fish, in m.'}
    - {name: length_m, description: 'The distance that the row covers, in m.'}
    - {name: start_m, description: 'Where it starts on the track, in m.'}
    - {name: end_m, description: 'Where it ends, in m.'}
    - {name: sa, description: 'The area backscattering coefficient, in m2 per m2.'}
    - {name: nasc, description: 'The same, in m2 per square nautical mile.'}
    - {name: sa_db, description: 'The same, as 10 log10(sa).'}
    - {name: bottom_depth_m, description: 'The depth of the seabed, in m.'}
    - {name: bottom_sa, description: The sa of the first metre above the dead zone.}
    - {name: bottom_nasc, description: 'The same, as a NASC.'}
  - name: egg_tows
    description: Plankton tows as loaded.
    columns:
    - {name: load_id, description: The load that brought the row.}
    - {name: source_line, description: 'The line of the file, or the row of the sheet, from 1.'}
    - {name: source_column, description: 'In a wide file, the column of the cell, from 1; else 0.'}
    - {name: superseded_by, description: 'The load that replaced the row, if one did.'}
    - {name: stock, description: The stock.}
    - {name: survey, description: The survey.}
    - {name: date, description: The day of the tow.}
    - {name: hour_utc, description: 'The hours from midnight UTC of that day, if a time was given.'}
    - {name: year, description: The year.}
    - {name: pass, description: 'The pass over the stations, from 1.'}
    - {name: station, description: The station.}
    - {name: stratum, description: Its stratum.}
    - {name: latitude, description: Degrees north.}
    - {name: longitude, description: Degrees east.}
    - {name: depth_m, description: 'The greatest depth sampled, in m.'}
    - {name: volume_m3, description: 'The water filtered, in cubic m.'}
    - {name: eggs, description: The eggs of stages 1 and 5 counted; null if the sample was not sorted.}
    - {name: fraction_sorted, description: The share of the sample that was sorted.}
    - {name: duration_s, description: 'The length of the tow, in seconds.'}
    - {name: larvae, description: The larvae counted.}
    - {name: temp_0_10_c, description: 'The mean temperature of the top 10 m, in degrees C, if given with the tow.'}
  - name: hauls
    description: The hauls of surveys, valid or not.
    columns:
    - {name: load_id, description: The load that brought the row.}
    - {name: source_line, description: 'The line of the file, or the row of the sheet, from 1.'}
    - {name: source_column, description: 'In a wide file, the column of the cell, from 1; else 0.'}
    - {name: superseded_by, description: 'The load that replaced the row, if one did.'}
    - {name: stock, description: 'Always null: a survey serves every stock.'}
    - {name: survey, description: 'The survey, with its season.'}
    - {name: year, description: The year.}
    - {name: stratum, description: 'The stratum, if the file names one.'}
    - {name: valid, description: False if the survey itself rejects it.}
    - {name: distance_m, description: 'The distance towed, in m.'}
    - {name: wing_spread_m, description: 'The width swept, in m.'}
    - {name: duration_min, description: 'The time towed, in minutes.'}
    - {name: catch_per, description: '`hour` if the catch is given for an hour''s tow; `haul` or empty if as caught.'}
    - {name: depth_m, description: 'The depth, in m.'}
    - {name: bottom_temp_c, description: 'The temperature at the bottom, in degrees C.'}
    - {name: haul_id, description: 'The haul, unique in its survey and year.'}
    - {name: month, description: 'The month, 1 to 12, if known.'}
    - {name: latitude, description: Degrees north.}
    - {name: longitude, description: Degrees east.}
    - {name: vessel, description: The vessel.}
    - {name: gear, description: The gear.}
    - {name: swept_km2, description: 'The area swept, in square km.'}
  - name: intervals
    description: The intervals of acoustic surveys, those of empty water included.
    columns:
    - {name: load_id, description: The load that brought the row.}
    - {name: source_line, description: 'The line of the file, or the row of the sheet, from 1.'}
    - {name: source_column, description: 'In a wide file, the column of the cell, from 1; else 0.'}
    - {name: superseded_by, description: 'The load that replaced the row, if one did.'}
    - {name: stock, description: 'Always null: a survey serves every stock.'}
    - {name: survey, description: 'The survey, with its season.'}
    - {name: year, description: The year.}
    - {name: stratum, description: 'The stratum, if the file names one.'}
    - {name: valid, description: False if the survey itself rejects it.}
    - {name: interval_id, description: 'The interval, unique in its survey and year.'}
    - {name: transect, description: The transect; null between transects.}
    - {name: length_m, description: 'The distance covered, in m.'}
    - {name: latitude, description: Degrees north.}
    - {name: longitude, description: Degrees east.}
    - {name: bottom_depth_m, description: 'The depth of the seabed, in m.'}
  - name: haul_catches
    description: Catches by haul, species and size category. A species with no row was not caught.
    columns:
    - {name: load_id, description: The load that brought the row.}
    - {name: source_line, description: 'The line of the file, or the row of the sheet, from 1.'}
    - {name: source_column, description: 'In a wide file, the column of the cell, from 1; else 0.'}
    - {name: superseded_by, description: 'The load that replaced the row, if one did.'}
    - {name: stock, description: 'Always null: a survey serves every stock.'}
    - {name: survey, description: 'The survey, with its season.'}
    - {name: year, description: The year.}
    - {name: species, description: 'The species, or the acoustic category.'}
    - {name: haul_id, description: The haul.}
    - {name: species_as_recorded, description: 'The code first given to the species, where the file also has an accepted one.'}
    - {name: species_list, description: The list that this first code is from.}
    - {name: category, description: The part of the catch that was sampled apart.}
    - {name: catch_n, description: The number caught.}
    - {name: counted_n, description: 'The number caught, for use only where the category has no lengths.'}
    - {name: catch_kg, description: 'The weight caught, in kg.'}
    - {name: sample_kg, description: 'The weight of the fish measured, in kg.'}
    - {name: rounded_to_kg, description: 'The step to which weights were rounded, so that a small catch may weigh 0.'}
    - {name: valid, description: False if the haul's catch of this species is not known.}
  - name: haul_lengths
    description: Length frequencies by haul, species and size category.
    columns:
    - {name: load_id, description: The load that brought the row.}
    - {name: source_line, description: 'The line of the file, or the row of the sheet, from 1.'}
    - {name: source_column, description: 'In a wide file, the column of the cell, from 1; else 0.'}
    - {name: superseded_by, description: 'The load that replaced the row, if one did.'}
    - {name: stock, description: 'Always null: a survey serves every stock.'}
    - {name: survey, description: 'The survey, with its season.'}
    - {name: year, description: The year.}
    - {name: species, description: 'The species, or the acoustic category.'}
    - {name: haul_id, description: The haul.}
    - {name: species_as_recorded, description: 'The code first given to the species, where the file also has an accepted one.'}
    - {name: species_list, description: The list that this first code is from.}
    - {name: length_mm, description: 'The length as measured, in mm.'}
    - {name: class_width_mm, description: 'If given, the length is the lower bound of a class this wide.'}
    - {name: length_type, description: '`total`, `fork`, `standard` or `other`. If empty, the stock''s usual length.'}
    - {name: category, description: The part of the catch that was sampled apart.}
    - {name: count, description: The number of fish of that length.}
    - {name: raising_factor, description: The fish of the catch that each one counted stands for.}
  - name: haul_fish
    description: The fish of surveys that were aged, weighed or staged. Some belong to no known haul.
    columns:
    - {name: load_id, description: The load that brought the row.}
    - {name: source_line, description: 'The line of the file, or the row of the sheet, from 1.'}
    - {name: source_column, description: 'In a wide file, the column of the cell, from 1; else 0.'}
    - {name: superseded_by, description: 'The load that replaced the row, if one did.'}
    - {name: stock, description: 'Always null: a survey serves every stock.'}
    - {name: survey, description: 'The survey, with its season.'}
    - {name: year, description: The year.}
    - {name: species, description: 'The species, or the acoustic category.'}
    - {name: haul_id, description: The haul.}
    - {name: species_as_recorded, description: 'The code first given to the species, where the file also has an accepted one.'}
    - {name: species_list, description: The list that this first code is from.}
    - {name: length_mm, description: 'The length as measured, in mm.'}
    - {name: class_width_mm, description: 'If given, the length is the lower bound of a class this wide.'}
    - {name: length_type, description: '`total`, `fork`, `standard` or `other`. If empty, the stock''s usual length.'}
    - {name: component, description: The spawning component; `all` if not assigned.}
    - {name: weight_g, description: 'The whole weight of one fish, in g.'}
    - {name: gonad_g, description: 'The weight of its gonads, in g.'}
    - {name: gutted_g, description: 'Its weight when gutted, in g.'}
    - {name: age, description: The age read.}
    - {name: plus_group, description: 'Whether the age means that age or older, as in `11+`.'}
    - {name: sex, description: '`M`, `F`, or `U` for undetermined.'}
    - {name: maturity_stage, description: 'The stage, on any scale. The stock file says which stages are immature.'}
    - {name: count, description: The number of fish that the row stands for.}
  - name: backscatter
    description: Backscatter by interval, category and layer. A category with no row was not seen.
    columns:
    - {name: load_id, description: The load that brought the row.}
    - {name: source_line, description: 'The line of the file, or the row of the sheet, from 1.'}
    - {name: source_column, description: 'In a wide file, the column of the cell, from 1; else 0.'}
    - {name: superseded_by, description: 'The load that replaced the row, if one did.'}
    - {name: stock, description: 'Always null: a survey serves every stock.'}
    - {name: survey, description: 'The survey, with its season.'}
    - {name: year, description: The year.}
    - {name: species, description: 'The species, or the acoustic category.'}
    - {name: interval_id, description: The interval.}
    - {name: layer, description: The layer.}
    - {name: layer_top_m, description: 'The depth of its top, in m.'}
    - {name: layer_bottom_m, description: That of its bottom.}
    - {name: sa, description: 'The area backscattering coefficient, in m2 per m2.'}
    - {name: nasc, description: 'The same, in m2 per square nautical mile.'}
  - name: survey_strata
    description: The strata that came with a survey. They serve the hauls and intervals loaded with them.
    columns:
    - {name: load_id, description: The load that brought the row.}
    - {name: source_line, description: 'The line of the file, or the row of the sheet, from 1.'}
    - {name: source_column, description: 'In a wide file, the column of the cell, from 1; else 0.'}
    - {name: superseded_by, description: 'The load that replaced the row, if one did.'}
    - {name: stock, description: 'Always null: a survey serves every stock.'}
    - {name: year, description: 'The year of this area, which also serves later years that have none.'}
    - {name: from_year, description: The design year from which this area holds.}
    - {name: last_year, description: The last year in which it holds.}
    - {name: stratum, description: The stratum.}
    - {name: min_depth_m, description: 'Its least depth, included.'}
    - {name: max_depth_m, description: 'Its greatest depth, not included.'}
    - {name: min_latitude, description: 'Its southern bound, included.'}
    - {name: max_latitude, description: 'Its northern bound, not included.'}
    - {name: min_longitude, description: 'Its western bound, included.'}
    - {name: max_longitude, description: 'Its eastern bound, not included.'}
    - {name: survey, description: The survey or its season; null for all of the load.}
    - {name: area_km2, description: 'The stratum''s area, in square km.'}
  - name: mesh_selectivity
    description: 'Selectivity curves as loaded: one row for each mesh and length.'
    columns:
    - {name: load_id, description: The load that brought the row.}
    - {name: source_line, description: 'The line of the file, or the row of the sheet, from 1.'}
    - {name: source_column, description: 'In a wide file, the column of the cell, from 1; else 0.'}
    - {name: superseded_by, description: 'The load that replaced the row, if one did.'}
    - {name: stock, description: The stock.}
    - {name: mesh_mm, description: 'The size of the mesh, in mm.'}
    - {name: length_mm, description: 'The length of a fresh fish, of the stock''s usual type, in mm.'}
    - {name: selectivity, description: 'The mesh''s relative selectivity at that length, from 0 to 1.'}
  - name: mesh_catches
    description: 'The catches of experimental gillnets as loaded: one row for each set, mesh and length.'
    columns:
    - {name: load_id, description: The load that brought the row.}
    - {name: source_line, description: 'The line of the file, or the row of the sheet, from 1.'}
    - {name: source_column, description: 'In a wide file, the column of the cell, from 1; else 0.'}
    - {name: superseded_by, description: 'The load that replaced the row, if one did.'}
    - {name: stock, description: The stock.}
    - {name: survey, description: The programme that fished the nets.}
    - {name: year, description: The year.}
    - {name: set_id, description: 'The set: panels of several meshes that were fished together.'}
    - {name: mesh_mm, description: 'The size of the mesh, in mm.'}
    - {name: length_mm, description: 'The length of a fresh fish, of the stock''s usual type, in mm; null in an empty panel.'}
    - {name: class_width_mm, description: 'If given, the length is the lower bound of a class this wide.'}
    - {name: count, description: The number of fish of that length that the mesh caught.}
    - {name: effort, description: 'The mesh''s effort in the set, in any one unit, such as panels times hours.'}
  - name: mesh_mix
    description: 'Mixes of meshes as loaded: one row for each mesh of a fishery or a survey.'
    columns:
    - {name: load_id, description: The load that brought the row.}
    - {name: source_line, description: 'The line of the file, or the row of the sheet, from 1.'}
    - {name: source_column, description: 'In a wide file, the column of the cell, from 1; else 0.'}
    - {name: superseded_by, description: 'The load that replaced the row, if one did.'}
    - {name: stock, description: The stock.}
    - {name: component, description: The component or region; `all` for every one that has no mix of its own.}
    - {name: survey, description: The survey; null for the commercial catch.}
    - {name: year, description: The year; null for every year that has no mix of its own.}
    - {name: mesh_mm, description: 'The size of the mesh, in mm.'}
    - {name: share, description: 'The share of the nets that have this mesh, from 0 to 1.'}
    - {name: nets, description: 'Or else the number of nets, or of equal panels, that have it.'}
  - name: trips
    description: 'Fishing trips or sets with their effort, as loaded: one row for each, or for each age.'
    columns:
    - {name: load_id, description: The load that brought the row.}
    - {name: source_line, description: 'The line of the file, or the row of the sheet, from 1.'}
    - {name: source_column, description: 'In a wide file, the column of the cell, from 1; else 0.'}
    - {name: superseded_by, description: 'The load that replaced the row, if one did.'}
    - {name: stock, description: The stock.}
    - {name: survey, description: The name of the index.}
    - {name: component, description: The spawning component or region; `all` for the whole stock.}
    - {name: year, description: The year.}
    - {name: month, description: 'The month, 1 to 12, if known.'}
    - {name: quarter, description: 'The quarter, 1 to 4, if the file gives one.'}
    - {name: date, description: 'The day, if known.'}
    - {name: season, description: 'The season or week, by any name, if the file gives one.'}
    - {name: area, description: The area or site.}
    - {name: gear, description: The gear.}
    - {name: vessel, description: 'The vessel, by any code.'}
    - {name: trip_id, description: The trip.}
    - {name: set_id, description: The set.}
    - {name: effort, description: 'The effort, in any one unit for each gear, such as nets or thousands of hooks.'}
    - {name: catch_kg, description: 'The live weight caught, in kg. Null is missing, and not zero.'}
    - {name: catch_n, description: The number of fish caught.}
    - {name: age, description: 'If given, the catch is that of this age alone.'}
    - {name: plus_group, description: 'Whether the file wrote the age with a plus sign, as in `11+`.'}
  - name: ctd_casts
    description: One row for each CTD file loaded.
    columns:
    - {name: load_id, description: The load that brought the row.}
    - {name: source_line, description: 'The line of the file, or the row of the sheet, from 1.'}
    - {name: source_column, description: 'In a wide file, the column of the cell, from 1; else 0.'}
    - {name: superseded_by, description: 'The load that replaced the row, if one did.'}
    - {name: stock, description: 'Always null: a cast serves every stock.'}
    - {name: cast_name, description: 'The file''s name, in lower case and without `.gz`.'}
    - {name: header_time, description: 'The start, on the file''s own clock.'}
    - {name: time_utc, description: 'The start in UTC, if the zone is known.'}
    - {name: latitude, description: Degrees north.}
    - {name: longitude, description: Degrees east.}
    - {name: water_depth_m, description: 'The sounding, in m, if the header gives one.'}
    - {name: temp_column, description: The file's column of temperature.}
    - {name: temp_scale, description: '`ITS-90` or `IPTS-68`; null if the file does not say.'}
    - {name: vertical_column, description: 'The file''s column of pressure, or else of depth.'}
  - name: ctd_scans
    description: One row for each row of a CTD file. It counts while its cast does.
    columns:
    - {name: load_id, description: The load that brought the cast.}
    - {name: source_line, description: 'The line of the file, from 1.'}
    - {name: pressure_dbar, description: 'The sea pressure, if the file has it.'}
    - {name: depth_m, description: 'The depth, from the pressure by TEOS-10, or else as recorded.'}
    - {name: temp_c, description: 'The temperature, on the file''s scale.'}
    - {name: flagged, description: Whether the file marks the scan as bad or doubtful.}
  - name: tags
    description: 'Tags as loaded: one row for each release of a tagged fish, and for each recapture.'
    columns:
    - {name: load_id, description: The load that brought the row.}
    - {name: source_line, description: 'The line of the file, or the row of the sheet, from 1.'}
    - {name: source_column, description: 'In a wide file, the column of the cell, from 1; else 0.'}
    - {name: superseded_by, description: 'The load that replaced the row, if one did.'}
    - {name: stock, description: The stock.}
    - {name: event, description: '`release` or `recapture`.'}
    - {name: tag_id, description: The number on the tag.}
    - {name: second_tag_id, description: 'That on a second tag, if the fish had one at this event.'}
    - {name: year, description: The year.}
    - {name: month, description: 'The month, 1 to 12, if known.'}
    - {name: date, description: 'The day, if known.'}
    - {name: area, description: The area.}
    - {name: component, description: The spawning component; `all` if not assigned.}
    - {name: experiment, description: The batch that the fish was released in.}
    - {name: reward, description: '`low` or `high`: the reward for sending in the fish''s tags.'}
    - {name: length_mm, description: 'The length, of the stock''s usual type, in mm.'}
    - {name: age, description: 'The age, if known.'}
    - {name: plus_group, description: 'Whether the file wrote the age with a plus sign, as in `11+`.'}
    - {name: put_back, description: 'Whether a recaptured fish went back alive, with its tags on.'}
  - name: ageing_error
    description: 'Matrices of ageing error as loaded: one row for each true age and age read.'
    columns:
    - {name: load_id, description: The load that brought the row.}
    - {name: source_line, description: 'The line of the file, or the row of the sheet, from 1.'}
    - {name: source_column, description: 'In a wide file, the column of the cell, from 1; else 0.'}
    - {name: superseded_by, description: 'The load that replaced the row, if one did.'}
    - {name: stock, description: The stock.}
    - {name: component, description: The component; `all` for every one that has no matrix of its own.}
    - {name: survey, description: 'A survey, or `catch`; null for every source that has no matrix of its own.'}
    - {name: true_age, description: The fish's true age.}
    - {name: read_age, description: The age that it is read as.}
    - {name: probability, description: 'The probability of that reading, from 0 to 1.'}
  - name: age_readings
    description: 'Repeated readings of age as loaded: one row for each reading of a fish.'
    columns:
    - {name: load_id, description: The load that brought the row.}
    - {name: source_line, description: 'The line of the file, or the row of the sheet, from 1.'}
    - {name: source_column, description: 'In a wide file, the column of the cell, from 1; else 0.'}
    - {name: superseded_by, description: 'The load that replaced the row, if one did.'}
    - {name: stock, description: The stock.}
    - {name: component, description: The component; `all` for every one that has no matrix of its own.}
    - {name: survey, description: 'A survey, or `catch`; null for every source that has no matrix of its own.'}
    - {name: year, description: 'The year of capture, if fish are numbered by year.'}
    - {name: sample_id, description: 'The sample, if fish are numbered within it.'}
    - {name: fish_id, description: 'The fish, or its otolith.'}
    - {name: reader, description: Who read it.}
    - {name: age, description: The age read; null if it could not be read.}
    - {name: plus_group, description: 'Whether the reading means that age or older, as in `11+`.'}
    - {name: known_age, description: 'The true age, if it is known without reading, as from a tag.'}
    - {name: agreed_age, description: The age that readers agreed on.}
- name: released
  tables:
  - name: releases
    description: 'One row for each release: a fixed copy of all that a model of the stock may read.'
    columns:
    - {name: created_at, description: 'When this was done, in UTC.'}
    - {name: created_by, description: The operating-system user who did it.}
    - {name: release_id, description: 'The release''s number, unique across stocks.'}
    - {name: stock, description: The stock released.}
    - {name: settings, description: 'The stock file''s settings, as JSON.'}
    - {name: content_hash, description: A SHA-256 over the settings and every released value.}
    - {name: transforms_hash, description: A SHA-256 over the dbt project that derived the values.}
    - {name: build_id, description: The build that was vetted.}
  - name: withdrawals
    description: One row for each release that was withdrawn. It stays on record, and is never the latest.
    columns:
    - {name: created_at, description: 'When this was done, in UTC.'}
    - {name: created_by, description: The operating-system user who did it.}
    - {name: release_id, description: The release.}
    - {name: reason, description: Why it was withdrawn.}
  - name: loads
    description: One row for each load that had live rows when a release was made.
    columns:
    - {name: release_id, description: The release.}
    - {name: load_id, description: A load behind it.}
  - name: waivers
    description: One row for each waived finding that stood when a release was made.
    columns:
    - {name: release_id, description: The release.}
    - {name: finding_id, description: The finding; `meta.waivers` has the reason.}
  - name: evidence
    description: The hauls, transects and samples behind the indices and the catch that a release derived.
    columns:
    - {name: release_id, description: The release.}
    - {name: survey, description: The survey; null for the catch.}
    - {name: year, description: The year.}
    - {name: role, description: 'What the rows give, such as `haul`, `catch`, `lengths` or `fish`.'}
    - {name: unit, description: 'The haul, transect, sample, stratum or cell of the landings.'}
    - {name: stratum, description: Its stratum.}
    - {name: load_id, description: The load of the rows.}
    - {name: lines, description: 'Their lines, as in `12-40, 52`. Of landings and discards, the first.'}
    - {name: row_count, description: How many rows they are.}
    - {name: catch_n, description: 'For a haul, the number that the index takes it to have caught.'}
    - {name: catch_kg, description: The same in kg.}
  - name: at_age
    description: 'Released matrices: one row for each release, component, quantity, survey, year and age.'
    columns:
    - {name: stock, description: The stock.}
    - {name: release_id, description: The release.}
    - {name: component, description: The spawning component or region; `all` for the whole stock.}
    - {name: quantity, description: What the value measures.}
    - {name: survey, description: 'The survey, for a quantity that has one.'}
    - {name: year, description: The year.}
    - {name: value, description: The value. Null is missing; a year not surveyed has no row.}
    - {name: origin, description: '`loaded`, `plus_group` (folded from several ages), `derived` or `agency`.'}
    - {name: load_id, description: The load that the value came from; null if from many rows.}
    - {name: source_line, description: 'The line of that load''s file; the first, if several.'}
    - {name: age, description: The age. The stock's last age is a plus group.}
  - name: series
    description: 'Released series: one row for each release, component, quantity, survey and year.'
    columns:
    - {name: stock, description: The stock.}
    - {name: release_id, description: The release.}
    - {name: component, description: The spawning component or region; `all` for the whole stock.}
    - {name: quantity, description: What the value measures.}
    - {name: survey, description: 'The survey, for a quantity that has one.'}
    - {name: year, description: The year.}
    - {name: value, description: The value. Null is missing; a year not surveyed has no row.}
    - {name: origin, description: '`loaded`, `plus_group` (folded from several ages), `derived` or `agency`.'}
    - {name: load_id, description: The load that the value came from; null if from many rows.}
    - {name: source_line, description: 'The line of that load''s file; the first, if several.'}
  - name: egg_tows
    description: One row for each release and egg tow.
    columns:
    - {name: stock, description: The stock.}
    - {name: release_id, description: The release.}
    - {name: load_id, description: The load that the record came from.}
    - {name: source_line, description: The line of that load's file.}
    - {name: year, description: The year.}
    - {name: survey, description: The survey.}
    - {name: pass, description: The pass over the stations.}
    - {name: station, description: The station.}
    - {name: date, description: The day of the tow.}
    - {name: latitude, description: Degrees north.}
    - {name: longitude, description: Degrees east.}
    - {name: duration_s, description: 'The length of the tow, in seconds.'}
    - {name: depth_m, description: 'The greatest depth sampled, in m.'}
    - {name: volume_m3, description: 'The water filtered, in cubic m.'}
    - {name: eggs_per_m2, description: The eggs under a square metre.}
    - {name: larvae_per_m2, description: The larvae under a square metre.}
    - {name: lockwood_hours, description: 'How long an egg stays in stage 1, by Lockwood''s equation.'}
    - {name: mendiola_hours, description: 'The same, by Mendiola''s.'}
    - {name: cast_load_id, description: 'The load of the CTD cast that gave the temperature, if one did.'}
  - name: gonads
    description: One row for each release and fish that shows the course of the spawning season.
    columns:
    - {name: stock, description: The stock.}
    - {name: release_id, description: The release.}
    - {name: load_id, description: The load that the record came from.}
    - {name: source_line, description: The line of that load's file.}
    - {name: year, description: The year.}
    - {name: component, description: The spawning component.}
    - {name: sample_id, description: The sample.}
    - {name: day, description: 'The day of the year, from 1.'}
    - {name: count, description: The number of fish that the row stands for.}
    - {name: gonad_index, description: 'The gonads'' weight, as a percentage of the whole fish''s.'}
    - {name: is_spawning, description: Whether it is in a spawning stage; null if none is named.}
  - name: error_correlations
    description: 'One row for each release and pair of ages whose derived sampling errors are correlated

      within a year. A pair with no row is independent.'
    columns:
    - {name: stock, description: The stock.}
    - {name: release_id, description: The release.}
    - {name: component, description: The spawning component; `all` for the whole stock.}
    - {name: quantity, description: 'The values that have the errors, such as `catch` or `maturity`.'}
    - {name: survey, description: 'The survey, if any.'}
    - {name: year, description: The year.}
    - {name: age, description: The younger age.}
    - {name: other_age, description: The older age.}
    - {name: correlation, description: The correlation of the two log errors; logit errors for maturity.}
  - name: fish_condition
    description: One row for each release and fish that has a relative condition.
    columns:
    - {name: stock, description: The stock.}
    - {name: release_id, description: The release.}
    - {name: load_id, description: The load that the record came from.}
    - {name: source_line, description: The line of that load's file.}
    - {name: year, description: The year.}
    - {name: component, description: The spawning component.}
    - {name: month, description: 'The month, 1 to 12.'}
    - {name: set_label, description: 'The sample''s id and labels, which tell the sets of a month apart.'}
    - {name: count, description: The number of fish that the row stands for.}
    - {name: length_mm, description: 'The length, in mm.'}
    - {name: weight_type, description: 'The weight that was used: `gutted`, `somatic` or `whole`.'}
    - {name: relative_condition, description: That weight over the usual one for the length.}
  - name: tag_releases
    description: One row for each release of the stock's data and tagged fish.
    columns:
    - {name: stock, description: The stock.}
    - {name: release_id, description: The release.}
    - {name: load_id, description: The load that the record came from.}
    - {name: source_line, description: The line of that load's file.}
    - {name: year, description: The year.}
    - {name: tag_id, description: The fish's first tag.}
    - {name: component, description: The spawning component.}
    - {name: experiment, description: 'Its batch within the year; if none was given, its area and month.'}
    - {name: area, description: 'Where it was released, after grouping; `unknown` if not given.'}
    - {name: month, description: 'The month, 1 to 12.'}
    - {name: age, description: 'Its age in that year, given or from its length, up to the plus group.'}
    - {name: reward, description: '`low` or `high`.'}
    - {name: tags, description: 'How many tags it went out with, 1 or 2.'}
    - {name: year_left, description: The share of the year that was left.}
    - {name: fishing_left, description: That of the year's landings; null if they have no months.}
  - name: tag_recaptures
    description: One row for each release of the stock's data and tagged fish that was caught and kept.
    columns:
    - {name: stock, description: The stock.}
    - {name: release_id, description: The release.}
    - {name: load_id, description: The load that the record came from.}
    - {name: source_line, description: The line of that load's file.}
    - {name: year, description: The year.}
    - {name: tag_id, description: 'The fish''s first tag at release, whichever came back.'}
    - {name: tags, description: 'How many of its tags came back, 1 or 2.'}
  - name: ageing_error
    description: One row for each release, matrix of ageing error, true age and age read.
    columns:
    - {name: stock, description: The stock.}
    - {name: release_id, description: The release.}
    - {name: load_id, description: 'The load of the cell, or of the first of the readings behind it.'}
    - {name: source_line, description: The line of that load's file.}
    - {name: year, description: 'Null, since a matrix holds for every year.'}
    - {name: component, description: The component; `all` for every one that has no matrix of its own.}
    - {name: survey, description: 'A survey, or `catch`; null for every source that has no matrix of its own.'}
    - {name: true_age, description: The fish's true age.}
    - {name: read_age, description: The age that it is read as.}
    - {name: probability, description: The probability of that reading. A pair with no row has none.}
    - {name: origin, description: '`loaded`, or `derived` from repeated readings.'}
- name: estimates
  tables:
  - name: runs
    description: One row for each model fit, converged or not. A run never changes.
    columns:
    - {name: created_at, description: 'When this was done, in UTC.'}
    - {name: created_by, description: The operating-system user who did it.}
    - {name: run_id, description: The run's number.}
    - {name: name, description: The name in the model file.}
    - {name: model, description: 'The kind of model, such as `vpa`.'}
    - {name: stock, description: The stock.}
    - {name: release_id, description: The release that the model read.}
    - {name: parent_run_id, description: 'The run that this one is a refit or a sample of, if any.'}
    - {name: converged, description: Whether the fit reached a well-defined optimum.}
    - {name: objective, description: 'The minimised value; for a VPA, the sum of squares.'}
    - {name: max_gradient, description: The largest absolute gradient at the estimates.}
    - {name: status, description: '`converged`, or why not.'}
    - {name: warnings, description: 'What the fit warned of, one warning to a line.'}
    - {name: settings, description: 'The model''s settings with every default filled in, as JSON.'}
    - {name: seed, description: The seed of any random step.}
    - {name: versions, description: 'The versions of Python and the packages used, as JSON.'}
    - {name: model_file, description: Where the model file was.}
    - {name: model_sha256, description: The SHA-256 of the model file.}
    - {name: run_key, description: 'A random key, which keeps a recovered result from being stored twice.'}
  - name: series
    description: Yearly estimates, such as `ssb`, `fbar` and `recruitment`, by run and component.
    columns:
    - {name: run_id, description: The run.}
    - {name: component, description: The spawning component or region; `all` for the whole stock.}
    - {name: quantity, description: 'What is estimated. Biomass is in t, numbers in thousands.'}
    - {name: year, description: The year.}
    - {name: estimate, description: The estimate.}
    - {name: log_se, description: The standard error of the estimate's logarithm.}
    - {name: lower, description: The lower end of the 95% interval.}
    - {name: upper, description: The upper end of the 95% interval.}
  - name: at_age
    description: Estimates by year and age (`numbers`, `f`, `natural_mortality`), by run and component.
    columns:
    - {name: run_id, description: The run.}
    - {name: component, description: The spawning component or region; `all` for the whole stock.}
    - {name: quantity, description: 'What is estimated. Biomass is in t, numbers in thousands.'}
    - {name: year, description: The year.}
    - {name: estimate, description: The estimate.}
    - {name: log_se, description: The standard error of the estimate's logarithm.}
    - {name: lower, description: The lower end of the 95% interval.}
    - {name: upper, description: The upper end of the 95% interval.}
    - {name: age, description: The age. The stock's last age is a plus group.}
  - name: parameters
    description: One row for each parameter of a run. One that is fixed or on a bound has no error.
    columns:
    - {name: run_id, description: The run.}
    - {name: component, description: The spawning component or region.}
    - {name: name, description: 'The parameter, such as `log_q`, or a sampled series, such as `ssb`.'}
    - {name: survey, description: 'Its survey, if it has one.'}
    - {name: year, description: 'Its year, if it has one.'}
    - {name: age, description: 'Its age, if it has one.'}
    - {name: estimate, description: 'The estimate, on the scale that the name gives.'}
    - {name: se, description: Its standard error.}
  - name: posterior
    description: One row for each parameter and yearly estimate that `otolith sample` drew.
    columns:
    - {name: run_id, description: The run.}
    - {name: component, description: The spawning component or region.}
    - {name: name, description: 'The parameter, such as `log_q`, or a sampled series, such as `ssb`.'}
    - {name: survey, description: 'Its survey, if it has one.'}
    - {name: year, description: 'Its year, if it has one.'}
    - {name: age, description: 'Its age, if it has one.'}
    - {name: median, description: The median of the draws.}
    - {name: lower, description: Their 2.5% quantile.}
    - {name: upper, description: Their 97.5% quantile.}
    - {name: r_hat, description: Rank-normalised split R-hat; under 1.01 when the chains agree.}
    - {name: ess_bulk, description: The effective number of draws behind the median.}
    - {name: ess_tail, description: The effective number of draws behind the 5% and 95% quantiles.}
  - name: draws
    description: One row for each chain of each row of `posterior`.
    columns:
    - {name: run_id, description: The run.}
    - {name: component, description: The spawning component or region.}
    - {name: name, description: 'The parameter, such as `log_q`, or a sampled series, such as `ssb`.'}
    - {name: survey, description: 'Its survey, if it has one.'}
    - {name: year, description: 'Its year, if it has one.'}
    - {name: age, description: 'Its age, if it has one.'}
    - {name: chain, description: 'The chain, from 1.'}
    - {name: draws, description: 'Its draws in order, after the warm-up.'}
  - name: residuals
    description: One row for each observation that a run was fitted to.
    columns:
    - {name: run_id, description: The run.}
    - {name: component, description: The spawning component or region.}
    - {name: quantity, description: 'What was observed, such as `index`, or the limit that censors it.'}
    - {name: survey, description: 'The survey, if any.'}
    - {name: year, description: The year.}
    - {name: age, description: 'The age, if any.'}
    - {name: observed, description: The released value.}
    - {name: predicted, description: The model's value.}
    - {name: residual, description: 'The log of observed over predicted; with an identity link, their difference.'}
    - {name: standardised, description: The residual over its estimated standard deviation.}
  - name: costs
    description: A run's objective by source. `process_and_priors` is what no observation accounts for.
    columns:
    - {name: run_id, description: The run.}
    - {name: component, description: The spawning component or region.}
    - {name: quantity, description: 'What was observed, such as `index`.'}
    - {name: survey, description: 'The survey, if any.'}
    - {name: cost, description: Its part of the objective.}
  - name: variance_sources
    description: One row for each run and source of the variance of its last year's log SSB.
    columns:
    - {name: run_id, description: The run.}
    - {name: component, description: The spawning component or region.}
    - {name: year, description: The year of the SSB.}
    - {name: source, description: 'The source, such as `catch`, `index`, `maturity` or `process_and_priors`.'}
    - {name: survey, description: 'The survey, if any.'}
    - {name: variance, description: Its part of the variance of log SSB.}
    - {name: share, description: That part as a fraction of the whole variance.}
    - {name: sampling_variance, description: 'How much of `variance` is sampling error, which more samples shrink; null if unknown.'}
  - name: predictions
    description: One row for each index value that a retrospective peel predicted without seeing it.
    columns:
    - {name: run_id, description: The run.}
    - {name: component, description: The spawning component or region.}
    - {name: survey, description: The survey.}
    - {name: year, description: The year.}
    - {name: age, description: 'The age, if any.'}
    - {name: observed, description: The released value.}
    - {name: predicted, description: The model's value.}
  - name: truths
    description: For a refit to simulated data, the yearly values that the data were simulated from.
    columns:
    - {name: run_id, description: The run.}
    - {name: component, description: The spawning component or region.}
    - {name: quantity, description: As in `series`.}
    - {name: year, description: The year.}
    - {name: value, description: The true value.}
  - name: diagnostics
    description: One row for each summary figure of a run, or of the latest study that gave that figure.
    columns:
    - {name: run_id, description: The run.}
    - {name: name, description: 'The figure, such as `aic`.'}
    - {name: value, description: Its value.}
  - name: studies
    description: One row for each finished study of a run. A study never changes.
    columns:
    - {name: created_at, description: 'When this was done, in UTC.'}
    - {name: created_by, description: The operating-system user who did it.}
    - {name: study_id, description: The study's number.}
    - {name: run_id, description: The run that was studied.}
    - {name: kind, description: 'The command, such as `diagnose` or `forecast`.'}
    - {name: options, description: 'Its options with every default filled in, as JSON.'}
    - {name: refits, description: How many refits it rests on.}
    - {name: failed_refits, description: How many of those failed.}
    - {name: warnings, description: 'What it warned of, one warning to a line.'}
  - name: checks
    description: 'The verdict of the diagnostics: one row for each check.'
    columns:
    - {name: study_id, description: The study.}
    - {name: run_id, description: The run that was studied.}
    - {name: check_name, description: 'The check, such as `retro`.'}
    - {name: subject, description: What its value measures.}
    - {name: value, description: The figure that was judged.}
    - {name: verdict, description: '`pass`, `warn`, `fail` or `skipped`.'}
    - {name: remark, description: 'Why, in words.'}
  - name: retrospectives
    description: Each peel's last estimates beside the run's. Mohn's rho is the mean relative difference.
    columns:
    - {name: study_id, description: The study.}
    - {name: run_id, description: The run that was studied.}
    - {name: refit_run_id, description: 'The refit, which is a run of its own.'}
    - {name: converged, description: 'Whether it converged. If not, it has no figures here.'}
    - {name: component, description: The spawning component or region.}
    - {name: quantity, description: 'A series, such as `ssb`, `fbar` or `recruitment`.'}
    - {name: year, description: The refit's last year.}
    - {name: estimate, description: The refit's estimate for that year.}
    - {name: full_estimate, description: The run's own estimate for it.}
    - {name: relative_difference, description: 'The first over the second, less one.'}
    - {name: peel, description: How many years each source lost.}
  - name: leave_outs
    description: The last estimates without each survey, beside the run's.
    columns:
    - {name: study_id, description: The study.}
    - {name: run_id, description: The run that was studied.}
    - {name: refit_run_id, description: 'The refit, which is a run of its own.'}
    - {name: converged, description: 'Whether it converged. If not, it has no figures here.'}
    - {name: component, description: The spawning component or region.}
    - {name: quantity, description: 'A series, such as `ssb`, `fbar` or `recruitment`.'}
    - {name: year, description: The refit's last year.}
    - {name: estimate, description: The refit's estimate for that year.}
    - {name: full_estimate, description: The run's own estimate for it.}
    - {name: relative_difference, description: 'The first over the second, less one.'}
    - {name: survey, description: The survey that was left out.}
  - name: jitters
    description: One row for each refit from shaken starting values.
    columns:
    - {name: study_id, description: The study.}
    - {name: run_id, description: The run that was studied.}
    - {name: refit_run_id, description: 'The refit, which is a run of its own.'}
    - {name: converged, description: 'Whether it converged. If not, it has no figures here.'}
    - {name: objective_change, description: Its objective less the run's.}
    - {name: largest_ssb_change, description: The largest relative difference in any SSB.}
  - name: one_step_residuals
    description: A state-space model's residuals, each from a prediction by the observations before it.
    columns:
    - {name: study_id, description: The study.}
    - {name: run_id, description: The run that was studied.}
    - {name: component, description: The spawning component or region.}
    - {name: quantity, description: 'What was observed, such as `index`.'}
    - {name: survey, description: 'The survey, if any.'}
    - {name: year, description: The year.}
    - {name: age, description: 'The age, if any.'}
    - {name: residual, description: Standard normal if the model is right; null where nothing could predict it.}
  - name: residual_tests
    description: One row for each source, on its standardised residuals.
    columns:
    - {name: study_id, description: The study.}
    - {name: run_id, description: The run that was studied.}
    - {name: component, description: The spawning component or region.}
    - {name: quantity, description: 'What was observed, such as `index`.'}
    - {name: survey, description: 'The survey, if any.'}
    - {name: residuals, description: Their number.}
    - {name: mean, description: Their mean.}
    - {name: sd, description: Their standard deviation.}
    - {name: runs_p, description: 'The chance of so few runs of one sign among years; for ages, the worst age, adjusted.'}
  - name: hindcasts
    description: Each peel's prediction of the next year of an index, and a naive one.
    columns:
    - {name: study_id, description: The study.}
    - {name: run_id, description: The run that was studied.}
    - {name: peel, description: The peel.}
    - {name: component, description: The spawning component or region.}
    - {name: survey, description: The survey.}
    - {name: year, description: The year.}
    - {name: age, description: 'The age, if any.'}
    - {name: observed, description: The released value.}
    - {name: predicted, description: The peel's prediction.}
    - {name: naive, description: The last value that the peel saw.}
  - name: profiles
    description: How each source's cost changes when a parameter is fixed elsewhere.
    columns:
    - {name: study_id, description: The study.}
    - {name: run_id, description: The run that was studied.}
    - {name: refit_run_id, description: 'The refit, which is a run of its own.'}
    - {name: converged, description: 'Whether it converged. If not, it has no figures here.'}
    - {name: parameter, description: 'The parameter, or `natural_mortality` for a multiple of M.'}
    - {name: value, description: What it was fixed at.}
    - {name: component, description: The spawning component or region.}
    - {name: quantity, description: 'As in `costs`, or `total`.'}
    - {name: survey, description: 'The survey, if any.'}
    - {name: change, description: The change in negative log likelihood from the run's own.}
    - {name: ssb_t, description: The refit's last SSB.}
  - name: mortality_scans
    description: A VPA's objective at each value of M, in one block of years at a time.
    columns:
    - {name: study_id, description: The study.}
    - {name: run_id, description: The run that was studied.}
    - {name: first_year, description: The block's first year.}
    - {name: last_year, description: Its last year.}
    - {name: first_age, description: The first age whose M is changed.}
    - {name: last_age, description: The last such age.}
    - {name: m, description: The natural mortality that was tried.}
    - {name: objective, description: The refit's objective.}
    - {name: change, description: That less the run's own.}
    - {name: converged, description: Whether the refit converged.}
    - {name: status, description: How it ended.}
    - {name: is_best, description: Whether it is the block's lowest converged objective.}
    - {name: at_edge, description: Whether that is at an end of the values tried.}
  - name: self_tests
    description: How fits to data simulated from the run recover the truth behind them.
    columns:
    - {name: study_id, description: The study.}
    - {name: run_id, description: The run that was studied.}
    - {name: component, description: The spawning component or region.}
    - {name: quantity, description: '`ssb`, `fbar` or `recruitment`.'}
    - {name: year, description: The year.}
    - {name: replicates, description: How many fits converged.}
    - {name: bias, description: 'The median of estimate over truth, less one.'}
    - {name: coverage, description: The share of 95% intervals that held the truth.}
  - name: explanations
    description: The steps from an old run to this one. Their effects add up to the whole difference.
    columns:
    - {name: study_id, description: The study.}
    - {name: run_id, description: The run that was studied.}
    - {name: old_run_id, description: The old run.}
    - {name: step, description: 'The place in the order, from 1.'}
    - {name: change, description: What the step brought in.}
    - {name: loads, description: 'The loads behind it, with their files.'}
    - {name: refit_run_id, description: The refit after the step.}
    - {name: converged, description: 'Whether it converged. If not, the step''s effect is in the next one''s.'}
    - {name: component, description: The spawning component or region.}
    - {name: quantity, description: '`ssb`, `fbar` or `recruitment`.'}
    - {name: year, description: The year.}
    - {name: estimate, description: The estimate after the step.}
    - {name: effect, description: Its change from before the step.}
  - name: influences
    description: How far each observation moves the last SSB.
    columns:
    - {name: study_id, description: The study.}
    - {name: run_id, description: The run that was studied.}
    - {name: component, description: The spawning component or region.}
    - {name: quantity, description: 'What was observed, such as `index`.'}
    - {name: survey, description: 'The survey, if any.'}
    - {name: year, description: The year.}
    - {name: age, description: 'The age, if any.'}
    - {name: value, description: The released value.}
    - {name: elasticity, description: The percent change in that SSB if the value were 1% higher.}
    - {name: pull, description: 'The elasticity times the log residual: what its surprise did to log SSB.'}
    - {name: load_id, description: The load that the value came from.}
    - {name: file_name, description: 'That load''s file, with any sheet in brackets.'}
    - {name: source_line, description: The line of that file.}
    - {name: samples, description: 'For a derived value, the samples, sets, transects or stations behind it.'}
  - name: reference_points
    description: Reference points. F is on the scale of `fbar`, and biomass is in t.
    columns:
    - {name: study_id, description: The study.}
    - {name: run_id, description: The run that was studied.}
    - {name: component, description: The spawning component or region.}
    - {name: name, description: 'The point, such as `limit_ssb` or `f01`.'}
    - {name: estimate, description: Its value; null if the stock has no such point.}
    - {name: lower, description: The lower end of the 95% interval.}
    - {name: upper, description: The upper end of the 95% interval.}
    - {name: basis, description: 'Who set a limit, upper point or removal reference: `adopted`, `given` or `default`.'}
  - name: per_recruit
    description: Yield and spawners per recruit, over a range of F.
    columns:
    - {name: study_id, description: The study.}
    - {name: run_id, description: The run that was studied.}
    - {name: component, description: The spawning component or region.}
    - {name: fbar, description: 'The F, on the scale of `fbar`.'}
    - {name: yield_kg, description: A recruit's lifetime yield.}
    - {name: spawners_kg, description: Its lifetime spawning biomass.}
    - {name: spr, description: That as a share of the same with no fishing.}
  - name: zones
    description: Where each SSB lies against the limit and the upper reference point.
    columns:
    - {name: study_id, description: The study.}
    - {name: run_id, description: The run that was studied.}
    - {name: component, description: The spawning component or region.}
    - {name: year, description: The year.}
    - {name: ssb_t, description: 'The SSB; null for SURBA, whose SSB is not in tonnes.'}
    - {name: ssb_ratio, description: The SSB over the limit.}
    - {name: zone, description: '`critical`, `cautious` or `healthy`; null above the limit if there is no upper point.'}
    - {name: p_critical, description: The chance that it is below the limit.}
    - {name: p_cautious, description: The chance that it lies between the two.}
    - {name: p_healthy, description: The chance that it is at or above the upper point.}
    - {name: fbar, description: The year's F.}
    - {name: p_above_removal, description: The chance that F is above the removal reference.}
  - name: forecasts
    description: Projections, as medians and chances. Each option's last year makes the decision table.
    columns:
    - {name: study_id, description: The study.}
    - {name: run_id, description: The run that was studied.}
    - {name: option, description: 'The option''s name, or its catch or F in words.'}
    - {name: component, description: The spawning component or region.}
    - {name: year, description: The year.}
    - {name: target_catch_t, description: The whole stock's catch that the option first sets.}
    - {name: target_fbar, description: Or the F that it sets.}
    - {name: catch_t, description: The year's catch.}
    - {name: fbar, description: The year's F.}
    - {name: recruitment, description: 'The year''s recruits, in thousands.'}
    - {name: ssb_t, description: The year's SSB.}
    - {name: ssb_lower, description: The lower end of its 95% interval.}
    - {name: ssb_upper, description: The upper end of its 95% interval.}
    - {name: p_growth, description: The chance that it is above the last SSB that no option can change.}
    - {name: p_below_limit, description: The chance that it is below the limit.}
    - {name: p_above_upper, description: The chance that it is at or above the upper point.}
    - {name: p_catch_not_taken, description: 'The chance that the stock could not give this year''s catch, or an earlier one.'}
    - {name: target, description: 'The year''s own target, in words.'}
    - {name: landings_t, description: The part of the catch that is landed.}
    - {name: discards_t, description: The rest; null if the release has no discards.}
    - {name: tac_change_percent, description: The change from the last TAC.}
    - {name: ssb_change_percent, description: The change in the median from the last SSB that no option can change.}
    - {name: p_above_removal, description: The chance that F is above the removal reference.}
  - name: young_cohorts
    description: The young cohorts that a forecast shrank or replaced. Numbers are in thousands.
    columns:
    - {name: study_id, description: The study.}
    - {name: run_id, description: The run that was studied.}
    - {name: component, description: The spawning component or region.}
    - {name: year, description: The run's last year.}
    - {name: age, description: The cohort's age in that year.}
    - {name: treatment, description: '`shrunk` or `replaced`.'}
    - {name: estimated, description: The run's estimate of the cohort at that age.}
    - {name: log_se, description: The standard error of the log of its survivors.}
    - {name: recent_mean, description: What the cohort would be if it were as the recent geometric mean.}
    - {name: recent_log_sd, description: The sd of the logs of the recent cohorts.}
    - {name: weight, description: 'The weight of the estimate, from 0 to 1. The mean has the rest.'}
    - {name: used, description: What the forecast starts from.}
  - name: rebuilding
    description: The long projections of a stock that is below its limit.
    columns:
    - {name: study_id, description: The study.}
    - {name: run_id, description: The run that was studied.}
    - {name: option, description: 'The option''s name, or its catch or F in words.'}
    - {name: component, description: The spawning component or region.}
    - {name: year, description: The year.}
    - {name: ssb_t, description: The median SSB.}
    - {name: p_above_limit, description: The chance that the SSB is at or above the limit.}
  - name: rebuilding_times
    description: When a stock that is below its limit is first above it with some chance.
    columns:
    - {name: study_id, description: The study.}
    - {name: run_id, description: The run that was studied.}
    - {name: option, description: 'The option''s name, or its catch or F in words.'}
    - {name: component, description: The spawning component or region.}
    - {name: chance, description: The chance that is asked for.}
    - {name: year, description: The first year that has it; null if no year of `rebuilding` does.}
    - {name: years, description: How long that is after the first year of the options.}
    - {name: generations, description: The same in generation times.}
    - {name: relapse_year, description: 'The first later year that no longer has it, if any.'}
  - name: forecast_risks
    description: Each option's outcome under each of several runs and assumptions on recruitment.
    columns:
    - {name: study_id, description: The study.}
    - {name: run_id, description: The run that was studied.}
    - {name: option, description: 'The option''s name, or its catch or F in words.'}
    - {name: component, description: The spawning component or region.}
    - {name: forecast_run_id, description: The run that was projected.}
    - {name: assumption, description: 'The assumption on recruitment, in words.'}
    - {name: year, description: 'The last projected year, which the SSB and the chances are of.'}
    - {name: catch_t, description: The catch in the option's first year.}
    - {name: fbar, description: The F in that year.}
    - {name: ssb_t, description: The median SSB.}
    - {name: limit_t, description: The limit for that run.}
    - {name: p_growth, description: The chance that it is above the last that no option changes.}
    - {name: p_below_limit, description: The chance that it is below the limit.}
    - {name: p_above_upper, description: The chance that it is at or above the upper point.}
    - {name: p_catch_not_taken, description: The chance that the stock could not give some year's catch.}
  - name: flags
    description: One row for each year and test of whether its estimate can be trusted.
    columns:
    - {name: run_id, description: The run.}
    - {name: name, description: 'The test, such as `mistimed_survey`.'}
    - {name: year, description: The year.}
    - {name: value, description: The figure that was judged.}
    - {name: is_raised, description: Whether the year failed the test.}
  - name: stations
    description: One row for each year and station of an egg index. Values are daily eggs per square metre.
    columns:
    - {name: run_id, description: The run.}
    - {name: year, description: The year.}
    - {name: station, description: The station.}
    - {name: latitude, description: Degrees north.}
    - {name: longitude, description: Degrees east.}
    - {name: observed, description: The mean of its tows; null if it was missed or left out.}
    - {name: presence, description: The model's chance of finding any egg.}
    - {name: predicted, description: The model's expected value.}
    - {name: held_out, description: 'The same in the cross-validation, if that left the station out.'}
  - name: gonad_samples
    description: One row for each sample that a spawning season was fitted to.
    columns:
    - {name: run_id, description: The run.}
    - {name: year, description: The year.}
    - {name: day, description: The day of the year.}
    - {name: sample_id, description: The sample.}
    - {name: fish, description: Its number of fish.}
    - {name: observed, description: 'Their mean gonad index, in percent.'}
    - {name: predicted, description: The year's curve on that day.}
    - {name: standardised, description: The difference over its standard deviation.}
  - name: condition_months
    description: One row for each month and length group of a model of condition, sampled or not.
    columns:
    - {name: run_id, description: The run.}
    - {name: year, description: The year.}
    - {name: month, description: 'The month, 1 to 12.'}
    - {name: length_from_mm, description: 'The least length of the group, in mm.'}
    - {name: fish, description: The number of fish sampled.}
    - {name: observed_condition, description: Their mean relative condition.}
    - {name: observed_share_below, description: The share of them below the threshold.}
    - {name: condition, description: The model's mean relative condition.}
    - {name: condition_se, description: Its standard error.}
    - {name: sd_fish, description: The standard deviation among the fish of a set.}
    - {name: share_below, description: 'The model''s expected share below the threshold, in a typical set.'}
    - {name: monthly_m, description: 'The expected mortality rate from poor condition, for the month.'}
  - name: driver_candidates
    description: One row for each model that a search for drivers fitted. All share the same years.
    columns:
    - {name: run_id, description: The run.}
    - {name: rank, description: 'Its place by AICc, from 1.'}
    - {name: terms, description: 'Its predictors, such as `sst + bent(ice)`.'}
    - {name: predictors, description: Its number of predictors.}
    - {name: coefficients, description: 'Its number of coefficients, with the intercept.'}
    - {name: aicc, description: 'Akaike''s criterion, corrected for small samples.'}
    - {name: delta_aicc, description: Its AICc less the lowest.}
    - {name: r2, description: The squared correlation of its fitted values with the response.}
    - {name: deviance_explained, description: The share of a constant's deviance or pinball loss removed.}
    - {name: p_search, description: The chance that the whole search does as well with no driver.}
    - {name: is_chosen, description: Whether it is the simplest of those within 2 of the lowest AICc.}
  - name: driver_terms
    description: One row for each predictor of the chosen model.
    columns:
    - {name: run_id, description: The run.}
    - {name: predictor, description: 'The predictor, with any survey and lag.'}
    - {name: is_bent, description: 'Whether the term is a curve, and not a straight line.'}
    - {name: shape, description: 'The response as it grows: `rising`, `falling`, `dome` or `trough`.'}
    - {name: aicc_gain, description: How far AICc rises without the term.}
    - {name: p_search, description: The chance that the whole search gains as much with no driver.}
  - name: driver_effects
    description: One row for each term of the chosen model and point of a grid over its predictor's range.
    columns:
    - {name: run_id, description: The run.}
    - {name: predictor, description: The predictor.}
    - {name: point, description: 'The place in the grid, from 0.'}
    - {name: value, description: 'The predictor''s value, in its own units.'}
    - {name: effect, description: The term on the scale of the link. Its mean over the years is 0.}
    - {name: se, description: Its standard error. It and the limits are infinite if none can be given.}
    - {name: lower, description: The lower end of the 95% interval.}
    - {name: upper, description: The upper end of the 95% interval.}
  - name: driver_partials
    description: One row for each term of the chosen model and year, to plot over `driver_effects`.
    columns:
    - {name: run_id, description: The run.}
    - {name: predictor, description: The predictor.}
    - {name: year, description: The year of the response.}
    - {name: value, description: 'The predictor''s value, after any lag.'}
    - {name: effect, description: The term on the scale of the link.}
    - {name: partial_residual, description: The term plus the year's residual on that scale.}
  - name: recaptures
    description: One row for each year in which a tagging model follows a group of fish, zeros included.
    columns:
    - {name: run_id, description: The run.}
    - {name: release_year, description: The year in which the fish were tagged.}
    - {name: experiment, description: Their batch within that year.}
    - {name: area, description: 'Where they were released, after the model''s grouping.'}
    - {name: release_age, description: Their age then.}
    - {name: reward, description: '`low` or `high`.'}
    - {name: year, description: The year of recapture.}
    - {name: age, description: 'Their age in it, up to the model''s plus group.'}
    - {name: released, description: The number of fish tagged; the same in each of the group's years.}
    - {name: observed, description: The number reported as caught in the year.}
    - {name: expected, description: The number that the model expects.}
  - name: latest_series
    description: For each stock and model name, the series of the last converged run on the newest release fitted that is not withdrawn.
    columns:
    - {name: name, description: The name in the model file.}
    - {name: model, description: 'The kind of model, such as `vpa`.'}
    - {name: stock, description: The stock.}
    - {name: release_id, description: The release that the model read.}
    - {name: run_id, description: The run.}
    - {name: component, description: The spawning component or region; `all` for the whole stock.}
    - {name: quantity, description: 'What is estimated. Biomass is in t, numbers in thousands.'}
    - {name: year, description: The year.}
    - {name: estimate, description: The estimate.}
    - {name: log_se, description: The standard error of the estimate's logarithm.}
    - {name: lower, description: The lower end of the 95% interval.}
    - {name: upper, description: The upper end of the 95% interval.}
  - name: refits
    description: The runs that are refits made for a study of another run.
    columns:
    - {name: run_id, description: The run's number.}
    - {name: parent_run_id, description: 'The run that this one is a refit or a sample of, if any.'}
    - {name: converged, description: Whether the fit reached a well-defined optimum.}
    - {name: status, description: '`converged`, or why not.'}
    - {name: kind, description: 'Why it was made, such as `peel`.'}
    - {name: label, description: Which one of that kind it is.}
- name: vetted
  tables:
  - name: releases
    description: The latest release that is not withdrawn, of each stock that has a stock file.
    columns:
    - {name: created_at, description: 'When this was done, in UTC.'}
    - {name: created_by, description: The operating-system user who did it.}
    - {name: release_id, description: 'The release''s number, unique across stocks.'}
    - {name: stock, description: The stock released.}
    - {name: settings, description: 'The stock file''s settings, as JSON.'}
    - {name: content_hash, description: A SHA-256 over the settings and every released value.}
    - {name: transforms_hash, description: A SHA-256 over the dbt project that derived the values.}
    - {name: build_id, description: The build that was vetted.}
  - name: at_age
    description: The matrices of each stock's latest release.
    columns:
    - {name: stock, description: The stock.}
    - {name: release_id, description: The release.}
    - {name: component, description: The spawning component or region; `all` for the whole stock.}
    - {name: quantity, description: What the value measures.}
    - {name: survey, description: 'The survey, for a quantity that has one.'}
    - {name: year, description: The year.}
    - {name: value, description: The value. Null is missing; a year not surveyed has no row.}
    - {name: origin, description: '`loaded`, `plus_group` (folded from several ages), `derived` or `agency`.'}
    - {name: load_id, description: The load that the value came from; null if from many rows.}
    - {name: source_line, description: 'The line of that load''s file; the first, if several.'}
    - {name: age, description: The age. The stock's last age is a plus group.}
  - name: series
    description: The series of each stock's latest release.
    columns:
    - {name: stock, description: The stock.}
    - {name: release_id, description: The release.}
    - {name: component, description: The spawning component or region; `all` for the whole stock.}
    - {name: quantity, description: What the value measures.}
    - {name: survey, description: 'The survey, for a quantity that has one.'}
    - {name: year, description: The year.}
    - {name: value, description: The value. Null is missing; a year not surveyed has no row.}
    - {name: origin, description: '`loaded`, `plus_group` (folded from several ages), `derived` or `agency`.'}
    - {name: load_id, description: The load that the value came from; null if from many rows.}
    - {name: source_line, description: 'The line of that load''s file; the first, if several.'}
  - name: error_correlations
    description: The correlations between the sampling errors of each stock's latest release.
    columns:
    - {name: stock, description: The stock.}
    - {name: release_id, description: The release.}
    - {name: component, description: The spawning component; `all` for the whole stock.}
    - {name: quantity, description: 'The values that have the errors, such as `catch` or `maturity`.'}
    - {name: survey, description: 'The survey, if any.'}
    - {name: year, description: The year.}
    - {name: age, description: The younger age.}
    - {name: other_age, description: The older age.}
    - {name: correlation, description: The correlation of the two log errors; logit errors for maturity.}
