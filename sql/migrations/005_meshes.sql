create table raw.mesh_selectivity (
    load_id integer not null,
    source_line integer not null,
    source_column integer not null,
    superseded_by integer,
    stock varchar not null,
    mesh_mm double not null,
    length_mm double not null,
    selectivity double not null
);

create table raw.mesh_mix (
    load_id integer not null,
    source_line integer not null,
    source_column integer not null,
    superseded_by integer,
    stock varchar not null,
    component varchar not null,
    survey varchar,
    year integer,
    mesh_mm double not null,
    share double,
    nets double
);
