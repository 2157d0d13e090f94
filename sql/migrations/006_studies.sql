create table estimates.costs (
    run_id integer not null,
    component varchar not null,
    quantity varchar not null,
    survey varchar,
    cost double
);

create table estimates.predictions (
    run_id integer not null,
    component varchar not null,
    survey varchar not null,
    year integer not null,
    age integer,
    observed double not null,
    predicted double not null
);

create table estimates.truths (
    run_id integer not null,
    component varchar not null,
    quantity varchar not null,
    year integer not null,
    value double not null
);

create table estimates.studies (
    created_at timestamp not null,
    created_by varchar not null,
    study_id integer not null,
    run_id integer not null,
    kind varchar not null,
    options varchar not null,
    refits integer not null,
    failed_refits integer not null,
    warnings varchar not null
);

create table estimates.checks (
    study_id integer not null,
    run_id integer not null,
    check_name varchar not null,
    subject varchar not null,
    value double,
    verdict varchar not null,
    remark varchar not null
);

create table estimates.retrospectives (
    study_id integer not null,
    run_id integer not null,
    refit_run_id integer not null,
    converged boolean not null,
    component varchar not null,
    quantity varchar not null,
    year integer,
    estimate double,
    full_estimate double,
    relative_difference double,
    peel integer not null
);

create table estimates.leave_outs (
    study_id integer not null,
    run_id integer not null,
    refit_run_id integer not null,
    converged boolean not null,
    component varchar not null,
    quantity varchar not null,
    year integer,
    estimate double,
    full_estimate double,
    relative_difference double,
    survey varchar not null
);

create table estimates.jitters (
    study_id integer not null,
    run_id integer not null,
    refit_run_id integer not null,
    converged boolean not null,
    objective_change double,
    largest_ssb_change double
);

create table estimates.one_step_residuals (
    study_id integer not null,
    run_id integer not null,
    component varchar not null,
    quantity varchar not null,
    survey varchar,
    year integer not null,
    age integer,
    residual double
);

create table estimates.residual_tests (
    study_id integer not null,
    run_id integer not null,
    component varchar not null,
    quantity varchar not null,
    survey varchar,
    residuals integer not null,
    mean double not null,
    sd double,
    runs_p double
);

create table estimates.hindcasts (
    study_id integer not null,
    run_id integer not null,
    peel integer not null,
    component varchar not null,
    survey varchar not null,
    year integer not null,
    age integer,
    observed double not null,
    predicted double not null,
    naive double not null
);

create table estimates.profiles (
    study_id integer not null,
    run_id integer not null,
    refit_run_id integer not null,
    converged boolean not null,
    parameter varchar not null,
    value double not null,
    component varchar not null,
    quantity varchar not null,
    survey varchar,
    change double,
    ssb_t double
);

create table estimates.self_tests (
    study_id integer not null,
    run_id integer not null,
    component varchar not null,
    quantity varchar not null,
    year integer not null,
    replicates integer not null,
    bias double not null,
    coverage double
);

create table estimates.reference_points (
    study_id integer not null,
    run_id integer not null,
    component varchar not null,
    name varchar not null,
    estimate double,
    lower double,
    upper double
);

create table estimates.per_recruit (
    study_id integer not null,
    run_id integer not null,
    component varchar not null,
    fbar double not null,
    yield_kg double,
    spawners_kg double,
    spr double
);

create table estimates.zones (
    study_id integer not null,
    run_id integer not null,
    component varchar not null,
    year integer not null,
    ssb_t double not null,
    zone varchar,
    p_critical double not null,
    p_cautious double,
    p_healthy double
);

create table estimates.forecasts (
    study_id integer not null,
    run_id integer not null,
    option varchar not null,
    component varchar not null,
    year integer not null,
    target_catch_t double,
    target_fbar double,
    catch_t double not null,
    fbar double not null,
    recruitment double not null,
    ssb_t double not null,
    ssb_lower double not null,
    ssb_upper double not null,
    p_growth double,
    p_below_limit double not null,
    p_above_upper double,
    p_catch_not_taken double not null
);

create table estimates.explanations (
    study_id integer not null,
    run_id integer not null,
    old_run_id integer not null,
    step integer not null,
    change varchar not null,
    loads varchar not null,
    refit_run_id integer,
    converged boolean not null,
    component varchar not null,
    quantity varchar not null,
    year integer not null,
    estimate double not null,
    effect double
);

create table estimates.influences (
    study_id integer not null,
    run_id integer not null,
    component varchar not null,
    quantity varchar not null,
    survey varchar,
    year integer not null,
    age integer,
    value double not null,
    elasticity double not null,
    pull double,
    load_id integer,
    file_name varchar,
    source_line integer,
    samples varchar
);

create view estimates.refits as
select
    run_id,
    parent_run_id,
    converged,
    status,
    json_extract_string(settings, '$.refit.kind') as kind,
    json_extract_string(settings, '$.refit.label') as label
from estimates.runs
where json_exists(settings, '$.refit');
