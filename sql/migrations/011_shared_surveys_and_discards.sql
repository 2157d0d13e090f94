alter table meta.loads add column loaded_with integer;
alter table raw.landings add column quarter integer;
alter table raw.lengths add column quarter integer;
alter table raw.lengths add column catch_category varchar;
alter table raw.lengths add column class_width_mm double;
alter table raw.lengths add column raising_factor double;
alter table raw.fish add column quarter integer;
alter table raw.fish add column catch_category varchar;
alter table raw.fish add column class_width_mm double;
alter table raw.strata add column from_year integer;
alter table raw.strata add column last_year integer;
alter table raw.strata add column min_depth_m double;
alter table raw.strata add column max_depth_m double;
alter table raw.strata add column min_latitude double;
alter table raw.strata add column max_latitude double;
alter table raw.strata add column min_longitude double;
alter table raw.strata add column max_longitude double;
alter table raw.sets add column distance_m double;
alter table raw.sets add column wing_spread_m double;
alter table raw.sets add column duration_min double;
alter table raw.sets add column catch_per varchar;
alter table raw.transects add column layer_depth_m double;

-- An area that was stored with a year was given for that year alone.
update raw.strata set last_year = year;

create table raw.discards (
    load_id integer not null,
    source_line integer not null,
    source_column integer not null,
    superseded_by integer,
    stock varchar not null,
    year integer not null,
    month integer,
    quarter integer,
    area varchar not null,
    gear varchar not null,
    discards_t double not null
);

create table raw.stratum_vertices (
    load_id integer not null,
    source_line integer not null,
    ring integer not null,
    vertex integer not null,
    longitude double not null,
    latitude double not null
);

create table raw.hauls (
    load_id integer not null,
    source_line integer not null,
    source_column integer not null,
    superseded_by integer,
    stock varchar,
    survey varchar not null,
    year integer not null,
    stratum varchar,
    valid boolean not null,
    distance_m double,
    wing_spread_m double,
    duration_min double,
    catch_per varchar,
    depth_m double,
    bottom_temp_c double,
    haul_id varchar not null,
    month integer,
    latitude double,
    longitude double,
    vessel varchar,
    gear varchar,
    swept_km2 double
);

create table raw.intervals (
    load_id integer not null,
    source_line integer not null,
    source_column integer not null,
    superseded_by integer,
    stock varchar,
    survey varchar not null,
    year integer not null,
    stratum varchar,
    valid boolean not null,
    interval_id varchar not null,
    transect varchar,
    length_m double,
    latitude double,
    longitude double,
    bottom_depth_m double
);

create table raw.haul_catches (
    load_id integer not null,
    source_line integer not null,
    source_column integer not null,
    superseded_by integer,
    stock varchar,
    survey varchar not null,
    year integer not null,
    species varchar not null,
    haul_id varchar not null,
    species_as_recorded varchar,
    species_list varchar,
    category varchar,
    catch_n double,
    counted_n double,
    catch_kg double,
    sample_kg double,
    rounded_to_kg double,
    valid boolean not null
);

create table raw.haul_lengths (
    load_id integer not null,
    source_line integer not null,
    source_column integer not null,
    superseded_by integer,
    stock varchar,
    survey varchar not null,
    year integer not null,
    species varchar not null,
    haul_id varchar not null,
    species_as_recorded varchar,
    species_list varchar,
    length_mm double not null,
    class_width_mm double,
    length_type varchar,
    category varchar,
    count double not null,
    raising_factor double
);

create table raw.haul_fish (
    load_id integer not null,
    source_line integer not null,
    source_column integer not null,
    superseded_by integer,
    stock varchar,
    survey varchar not null,
    year integer not null,
    species varchar not null,
    haul_id varchar not null,
    species_as_recorded varchar,
    species_list varchar,
    length_mm double not null,
    class_width_mm double,
    length_type varchar,
    component varchar not null,
    weight_g double,
    gonad_g double,
    gutted_g double,
    age integer,
    plus_group boolean not null,
    sex varchar,
    maturity_stage varchar,
    count double not null
);

create table raw.backscatter (
    load_id integer not null,
    source_line integer not null,
    source_column integer not null,
    superseded_by integer,
    stock varchar,
    survey varchar not null,
    year integer not null,
    species varchar not null,
    interval_id varchar not null,
    layer varchar,
    layer_top_m double,
    layer_bottom_m double,
    sa double,
    nasc double
);

create table raw.survey_strata (
    load_id integer not null,
    source_line integer not null,
    source_column integer not null,
    superseded_by integer,
    stock varchar,
    year integer,
    from_year integer,
    last_year integer,
    stratum varchar not null,
    min_depth_m double,
    max_depth_m double,
    min_latitude double,
    max_latitude double,
    min_longitude double,
    max_longitude double,
    survey varchar,
    area_km2 double
);

create table released.evidence (
    release_id integer not null,
    survey varchar,
    year integer not null,
    role varchar not null,
    unit varchar not null,
    stratum varchar,
    load_id integer not null,
    lines varchar not null,
    row_count integer not null,
    catch_n double,
    catch_kg double
);
