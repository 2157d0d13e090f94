create table estimates.posterior (
    run_id integer not null,
    component varchar not null,
    name varchar not null,
    survey varchar,
    year integer,
    age integer,
    median double not null,
    lower double not null,
    upper double not null,
    r_hat double,
    ess_bulk double,
    ess_tail double
);

create table estimates.draws (
    run_id integer not null,
    component varchar not null,
    name varchar not null,
    survey varchar,
    year integer,
    age integer,
    chain integer not null,
    draws double[] not null
);
