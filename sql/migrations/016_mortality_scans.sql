create table estimates.mortality_scans (
    study_id integer not null,
    run_id integer not null,
    first_year integer not null,
    last_year integer not null,
    first_age integer not null,
    last_age integer not null,
    m double not null,
    objective double,
    change double,
    converged boolean not null,
    status varchar not null,
    is_best boolean not null,
    at_edge boolean not null
);
