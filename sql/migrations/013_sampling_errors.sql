create table released.error_correlations (
    stock varchar not null,
    release_id integer not null,
    component varchar not null,
    quantity varchar not null,
    survey varchar,
    year integer not null,
    age integer not null,
    other_age integer not null,
    correlation double not null
);

create view vetted.error_correlations as
select * from released.error_correlations semi join vetted.releases using (release_id);

create table estimates.variance_sources (
    run_id integer not null,
    component varchar not null,
    year integer not null,
    source varchar not null,
    survey varchar,
    variance double not null,
    share double not null,
    sampling_variance double
);
