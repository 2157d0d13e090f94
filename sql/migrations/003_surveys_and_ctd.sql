create table raw.strata (
    load_id integer not null,
    source_line integer not null,
    source_column integer not null,
    superseded_by integer,
    stock varchar not null,
    survey varchar not null,
    year integer,
    stratum varchar not null,
    area_km2 double not null
);

create table raw.sets (
    load_id integer not null,
    source_line integer not null,
    source_column integer not null,
    superseded_by integer,
    stock varchar not null,
    survey varchar not null,
    year integer not null,
    set_id varchar not null,
    stratum varchar not null,
    swept_km2 double not null,
    catch_n double,
    catch_kg double,
    depth_m double,
    bottom_temp_c double
);

create table raw.transects (
    load_id integer not null,
    source_line integer not null,
    source_column integer not null,
    superseded_by integer,
    stock varchar not null,
    survey varchar not null,
    year integer not null,
    stratum varchar,
    transect varchar,
    event varchar not null,
    interval_id varchar,
    layer varchar,
    length_m double,
    start_m double,
    end_m double,
    sa double,
    nasc double,
    sa_db double,
    bottom_depth_m double,
    bottom_sa double,
    bottom_nasc double
);

create table raw.egg_tows (
    load_id integer not null,
    source_line integer not null,
    source_column integer not null,
    superseded_by integer,
    stock varchar not null,
    survey varchar not null,
    date date not null,
    hour_utc double,
    year integer not null,
    pass integer not null,
    station varchar not null,
    stratum varchar,
    latitude double not null,
    longitude double not null,
    depth_m double not null,
    volume_m3 double not null,
    eggs double,
    fraction_sorted double not null,
    duration_s double,
    larvae double,
    temp_0_10_c double
);

create table raw.ctd_casts (
    load_id integer not null,
    source_line integer not null,
    source_column integer not null,
    superseded_by integer,
    stock varchar,
    cast_name varchar not null,
    header_time timestamp,
    time_utc timestamp,
    latitude double,
    longitude double,
    water_depth_m double,
    temp_column varchar not null,
    temp_scale varchar,
    vertical_column varchar not null
);

create table raw.ctd_scans (
    load_id integer not null,
    source_line integer not null,
    pressure_dbar double,
    depth_m double,
    temp_c double,
    flagged boolean not null
);
