create table raw.tags (
    load_id integer not null,
    source_line integer not null,
    source_column integer not null,
    superseded_by integer,
    stock varchar not null,
    event varchar not null,
    tag_id varchar not null,
    second_tag_id varchar,
    year integer not null,
    month integer,
    date date,
    area varchar,
    component varchar not null,
    experiment varchar,
    reward varchar,
    length_mm double,
    age integer,
    plus_group boolean not null,
    put_back boolean not null
);

create table released.tag_releases (
    stock varchar not null,
    release_id integer not null,
    load_id integer not null,
    source_line integer not null,
    year integer not null,
    tag_id varchar not null,
    component varchar not null,
    experiment varchar not null,
    area varchar not null,
    month integer not null,
    age integer not null,
    reward varchar not null,
    tags integer not null,
    year_left double not null,
    fishing_left double
);

create table released.tag_recaptures (
    stock varchar not null,
    release_id integer not null,
    load_id integer not null,
    source_line integer not null,
    year integer not null,
    tag_id varchar not null,
    tags integer not null
);

create table estimates.recaptures (
    run_id integer not null,
    release_year integer not null,
    experiment varchar not null,
    area varchar not null,
    release_age integer not null,
    reward varchar not null,
    year integer not null,
    age integer not null,
    released double not null,
    observed double not null,
    expected double not null
);
