-- Descriptions come from warehouse/tables, and are applied after the last migration.
-- Large tables have no primary key: its index would cost more than the load itself.

create schema if not exists meta;
create schema if not exists raw;
create schema if not exists released;
create schema if not exists vetted;
create schema if not exists estimates;

create table meta.migrations (
    schema_version integer primary key,
    script varchar not null,
    created_at timestamp not null,
    created_by varchar not null
);

create table meta.publication (
    source_path varchar not null,
    created_at timestamp not null,
    created_by varchar not null
);

create table meta.loads (
    load_id integer primary key,
    kind varchar not null,
    stock varchar,
    file_name varchar not null,
    file_path varchar not null,
    sha256 varchar not null,
    options varchar not null,
    mode varchar not null,
    row_count integer not null,
    notes varchar not null,
    created_at timestamp not null,
    created_by varchar not null
);

create table meta.retractions (
    retraction_id integer primary key,
    load_id integer not null,
    reason varchar,
    created_at timestamp not null,
    created_by varchar not null
);

create table meta.builds (
    build_id integer primary key,
    invocation_id varchar not null,
    status varchar not null,
    started_at timestamp not null,
    finished_at timestamp,
    last_load_id integer not null,
    last_retraction_id integer not null,
    schema_version integer not null,
    project_path varchar not null,
    transforms_hash varchar not null
);

create table meta.waivers (
    finding_id varchar primary key,
    stock varchar not null,
    check_name varchar not null,
    message varchar not null,
    reason varchar not null,
    created_at timestamp not null,
    created_by varchar not null
);

create table raw.stocks (
    load_id integer not null,
    source_line integer not null,
    source_column integer not null,
    superseded_by integer,
    stock varchar not null,
    settings varchar not null,
    text varchar not null
);

create table raw.landings (
    load_id integer not null,
    source_line integer not null,
    source_column integer not null,
    superseded_by integer,
    stock varchar not null,
    year integer not null,
    month integer,
    area varchar not null,
    gear varchar not null,
    landings_t double not null
);

create table raw.at_age (
    load_id integer not null,
    source_line integer not null,
    source_column integer not null,
    superseded_by integer,
    stock varchar not null,
    component varchar not null,
    quantity varchar not null,
    survey varchar,
    year integer not null,
    age integer not null,
    plus_group boolean not null,
    value double
);

create table raw.series (
    load_id integer not null,
    source_line integer not null,
    source_column integer not null,
    superseded_by integer,
    stock varchar not null,
    component varchar not null,
    quantity varchar not null,
    survey varchar,
    year integer not null,
    value double
);

create table released.releases (
    release_id integer primary key,
    stock varchar not null,
    settings varchar not null,
    content_hash varchar not null,
    transforms_hash varchar not null,
    build_id integer not null,
    created_at timestamp not null,
    created_by varchar not null
);

create table released.loads (release_id integer not null, load_id integer not null);

create table released.waivers (release_id integer not null, finding_id varchar not null);

create table released.at_age (
    stock varchar not null,
    release_id integer not null,
    component varchar not null,
    quantity varchar not null,
    survey varchar,
    year integer not null,
    age integer not null,
    value double,
    origin varchar not null,
    load_id integer,
    source_line integer
);

create table released.series (
    stock varchar not null,
    release_id integer not null,
    component varchar not null,
    quantity varchar not null,
    survey varchar,
    year integer not null,
    value double,
    origin varchar not null,
    load_id integer,
    source_line integer
);

create view vetted.releases as
select * from released.releases
qualify release_id = max(release_id) over (partition by stock);

create view vetted.at_age as
select * from released.at_age semi join vetted.releases using (release_id);

create view vetted.series as
select * from released.series semi join vetted.releases using (release_id);

create table estimates.runs (
    run_id integer primary key,
    name varchar not null,
    model varchar not null,
    stock varchar not null,
    release_id integer not null,
    parent_run_id integer,
    converged boolean not null,
    objective double,
    max_gradient double,
    status varchar not null,
    warnings varchar not null,
    settings varchar not null,
    seed integer not null,
    versions varchar not null,
    model_file varchar not null,
    model_sha256 varchar not null,
    run_key varchar not null,
    created_at timestamp not null,
    created_by varchar not null
);

create table estimates.series (
    run_id integer not null,
    component varchar not null,
    quantity varchar not null,
    year integer not null,
    estimate double not null,
    log_se double,
    lower double,
    upper double
);

create table estimates.at_age (
    run_id integer not null,
    component varchar not null,
    quantity varchar not null,
    year integer not null,
    age integer not null,
    estimate double not null,
    log_se double,
    lower double,
    upper double
);

create table estimates.parameters (
    run_id integer not null,
    component varchar not null,
    name varchar not null,
    survey varchar,
    year integer,
    age integer,
    estimate double not null,
    se double
);

create table estimates.residuals (
    run_id integer not null,
    component varchar not null,
    quantity varchar not null,
    survey varchar,
    year integer not null,
    age integer,
    observed double not null,
    predicted double not null,
    residual double not null,
    standardised double
);

create table estimates.diagnostics (
    run_id integer not null,
    name varchar not null,
    value double
);

create view estimates.latest_series as
with latest as (
    select run_id, stock, name, model, release_id
    from estimates.runs
    where converged and parent_run_id is null
    qualify row_number() over (partition by stock, name order by release_id desc, run_id desc) = 1
)
select * from latest join estimates.series using (run_id);
