alter table raw.landings add column date date;
alter table raw.landings add column latitude double;
alter table raw.landings add column longitude double;
alter table raw.landings add column vessel varchar;

create table raw.mesh_catches (
    load_id integer not null,
    source_line integer not null,
    source_column integer not null,
    superseded_by integer,
    stock varchar not null,
    survey varchar,
    year integer,
    set_id varchar,
    mesh_mm double not null,
    length_mm double,
    class_width_mm double,
    count double not null,
    effort double
);

create table raw.trips (
    load_id integer not null,
    source_line integer not null,
    source_column integer not null,
    superseded_by integer,
    stock varchar not null,
    survey varchar not null,
    component varchar not null,
    year integer not null,
    month integer,
    quarter integer,
    date date,
    season varchar,
    area varchar,
    gear varchar,
    vessel varchar,
    trip_id varchar,
    set_id varchar,
    effort double,
    catch_kg double,
    catch_n double,
    age integer,
    plus_group boolean not null
);

alter table estimates.zones alter column ssb_t drop not null;
alter table estimates.zones add column ssb_ratio double;

create or replace view meta.load_digests as
select load_id, concat(count(*), ':', sum(row_hash)) as digest
from (
    select load_id, hash((source_line, source_column, stock, settings, text)) as row_hash from
        raw.stocks
    union all
    -- A row with none of the later columns keeps the hash that it was sealed with.
    select load_id, if(
        date is null and latitude is null and longitude is null and vessel is null,
        hash((source_line, source_column, stock, year, month, quarter, area, gear, landings_t)),
        hash((source_line, source_column, stock, year, month, quarter, area, gear, landings_t,
            date, latitude, longitude, vessel))
    ) as row_hash from raw.landings
    union all
    select load_id, hash((source_line, source_column, stock, year, month, quarter, area, gear,
        discards_t)) as row_hash from raw.discards
    union all
    select load_id, hash((source_line, source_column, stock, component, survey, year, value,
        quantity, age, plus_group)) as row_hash from raw.at_age
    union all
    select load_id, hash((source_line, source_column, stock, component, survey, year, value,
        quantity)) as row_hash from raw.series
    union all
    select load_id, hash((source_line, source_column, stock, sample_id, year, month, quarter, area,
        gear, source, catch_category, survey, stratum, length_mm, class_width_mm, length_type,
        frozen, count, raising_factor)) as row_hash from raw.lengths
    union all
    select load_id, hash((source_line, source_column, stock, sample_id, year, month, quarter, area,
        gear, source, catch_category, survey, stratum, length_mm, class_width_mm, length_type,
        frozen, component, weight_g, gonad_g, gutted_g, age, plus_group, sex, maturity_stage, count,
        date)) as row_hash from raw.fish
    union all
    select load_id, hash((source_line, source_column, stock, survey, year, from_year, last_year,
        stratum, min_depth_m, max_depth_m, min_latitude, max_latitude, min_longitude, max_longitude,
        area_km2)) as row_hash from raw.strata
    union all
    select load_id, hash((source_line, ring, vertex, longitude, latitude)) as row_hash from
        raw.stratum_vertices
    union all
    select load_id, hash((source_line, source_column, stock, survey, distance_m, wing_spread_m,
        duration_min, catch_per, depth_m, bottom_temp_c, year, set_id, stratum, swept_km2, catch_n,
        catch_kg)) as row_hash from raw.sets
    union all
    select load_id, hash((source_line, source_column, stock, survey, year, stratum, transect, event,
        interval_id, layer, layer_depth_m, length_m, start_m, end_m, sa, nasc, sa_db,
        bottom_depth_m, bottom_sa, bottom_nasc)) as row_hash from raw.transects
    union all
    select load_id, hash((source_line, source_column, stock, survey, date, hour_utc, year, pass,
        station, stratum, latitude, longitude, depth_m, volume_m3, eggs, fraction_sorted,
        duration_s, larvae, temp_0_10_c)) as row_hash from raw.egg_tows
    union all
    select load_id, hash((source_line, source_column, stock, survey, year, stratum, valid,
        distance_m, wing_spread_m, duration_min, catch_per, depth_m, bottom_temp_c, haul_id, month,
        latitude, longitude, vessel, gear, swept_km2)) as row_hash from raw.hauls
    union all
    select load_id, hash((source_line, source_column, stock, survey, year, stratum, valid,
        interval_id, transect, length_m, latitude, longitude, bottom_depth_m)) as row_hash from
        raw.intervals
    union all
    select load_id, hash((source_line, source_column, stock, survey, year, species, haul_id,
        species_as_recorded, species_list, category, catch_n, counted_n, catch_kg, sample_kg,
        rounded_to_kg, valid)) as row_hash from raw.haul_catches
    union all
    select load_id, hash((source_line, source_column, stock, survey, year, species, haul_id,
        species_as_recorded, species_list, length_mm, class_width_mm, length_type, category, count,
        raising_factor)) as row_hash from raw.haul_lengths
    union all
    select load_id, hash((source_line, source_column, stock, survey, year, species, haul_id,
        species_as_recorded, species_list, length_mm, class_width_mm, length_type, component,
        weight_g, gonad_g, gutted_g, age, plus_group, sex, maturity_stage, count)) as row_hash from
        raw.haul_fish
    union all
    select load_id, hash((source_line, source_column, stock, survey, year, species, interval_id,
        layer, layer_top_m, layer_bottom_m, sa, nasc)) as row_hash from raw.backscatter
    union all
    select load_id, hash((source_line, source_column, stock, year, from_year, last_year, stratum,
        min_depth_m, max_depth_m, min_latitude, max_latitude, min_longitude, max_longitude, survey,
        area_km2)) as row_hash from raw.survey_strata
    union all
    select load_id, hash((source_line, source_column, stock, mesh_mm, length_mm, selectivity)) as
        row_hash from raw.mesh_selectivity
    union all
    select load_id, hash((source_line, source_column, stock, component, survey, year, mesh_mm,
        share, nets)) as row_hash from raw.mesh_mix
    union all
    select load_id, hash((source_line, source_column, stock, cast_name, header_time, time_utc,
        latitude, longitude, water_depth_m, temp_column, temp_scale, vertical_column)) as row_hash
        from raw.ctd_casts
    union all
    select load_id, hash((source_line, pressure_dbar, depth_m, temp_c, flagged)) as row_hash from
        raw.ctd_scans
    union all
    select load_id, hash((source_line, source_column, stock, event, tag_id, second_tag_id, year,
        month, date, area, component, experiment, reward, length_mm, age, plus_group, put_back)) as
        row_hash from raw.tags
    union all
    select load_id, hash((source_line, source_column, stock, component, survey, true_age, read_age,
        probability)) as row_hash from raw.ageing_error
    union all
    select load_id, hash((source_line, source_column, stock, component, survey, year, sample_id,
        fish_id, reader, age, plus_group, known_age, agreed_age)) as row_hash from raw.age_readings
    union all
    select load_id, hash((source_line, source_column, stock, survey, year, set_id, mesh_mm,
        length_mm, class_width_mm, count, effort)) as row_hash from raw.mesh_catches
    union all
    select load_id, hash((source_line, source_column, stock, survey, component, year, month,
        quarter, date, season, area, gear, vessel, trip_id, set_id, effort, catch_kg, catch_n, age,
        plus_group)) as row_hash from raw.trips
)
group by load_id;
