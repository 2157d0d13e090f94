alter table raw.fish add column gutted_g double;
alter table raw.fish add column date date;

create table released.egg_tows (
    stock varchar not null,
    release_id integer not null,
    load_id integer not null,
    source_line integer not null,
    year integer not null,
    survey varchar not null,
    pass integer not null,
    station varchar not null,
    date date not null,
    latitude double not null,
    longitude double not null,
    duration_s double,
    depth_m double not null,
    volume_m3 double not null,
    eggs_per_m2 double,
    larvae_per_m2 double,
    lockwood_hours double,
    mendiola_hours double,
    cast_load_id integer
);

create table released.gonads (
    stock varchar not null,
    release_id integer not null,
    load_id integer not null,
    source_line integer not null,
    year integer not null,
    component varchar not null,
    sample_id varchar not null,
    day integer not null,
    count double not null,
    gonad_index double not null,
    is_spawning boolean
);

create table estimates.flags (
    run_id integer not null,
    name varchar not null,
    year integer not null,
    value double,
    is_raised boolean not null
);

create table estimates.stations (
    run_id integer not null,
    year integer not null,
    station varchar not null,
    latitude double not null,
    longitude double not null,
    observed double,
    presence double not null,
    predicted double not null,
    held_out double
);

create table estimates.gonad_samples (
    run_id integer not null,
    year integer not null,
    day integer not null,
    sample_id varchar not null,
    fish double not null,
    observed double not null,
    predicted double not null,
    standardised double not null
);
