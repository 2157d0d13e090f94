create table estimates.driver_candidates (
    run_id integer not null,
    rank integer not null,
    terms varchar not null,
    predictors integer not null,
    coefficients integer not null,
    aicc double not null,
    delta_aicc double not null,
    r2 double not null,
    deviance_explained double not null,
    p_search double not null,
    is_chosen boolean not null
);

create table estimates.driver_terms (
    run_id integer not null,
    predictor varchar not null,
    is_bent boolean not null,
    shape varchar not null,
    aicc_gain double not null,
    p_search double not null
);

create table estimates.driver_effects (
    run_id integer not null,
    predictor varchar not null,
    point integer not null,
    value double not null,
    effect double not null,
    se double not null,
    lower double not null,
    upper double not null
);

create table estimates.driver_partials (
    run_id integer not null,
    predictor varchar not null,
    year integer not null,
    value double not null,
    effect double not null,
    partial_residual double not null
);
