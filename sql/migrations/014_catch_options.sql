alter table estimates.reference_points add column basis varchar;

alter table estimates.zones add column fbar double;
alter table estimates.zones add column p_above_removal double;

alter table estimates.forecasts add column target varchar;
alter table estimates.forecasts add column landings_t double;
alter table estimates.forecasts add column discards_t double;
alter table estimates.forecasts add column tac_change_percent double;
alter table estimates.forecasts add column ssb_change_percent double;
alter table estimates.forecasts add column p_above_removal double;

create table estimates.young_cohorts (
    study_id integer not null,
    run_id integer not null,
    component varchar not null,
    year integer not null,
    age integer not null,
    treatment varchar not null,
    estimated double not null,
    log_se double,
    recent_mean double not null,
    recent_log_sd double,
    weight double not null,
    used double not null
);

create table estimates.rebuilding (
    study_id integer not null,
    run_id integer not null,
    option varchar not null,
    component varchar not null,
    year integer not null,
    ssb_t double not null,
    p_above_limit double not null
);

create table estimates.rebuilding_times (
    study_id integer not null,
    run_id integer not null,
    option varchar not null,
    component varchar not null,
    chance double not null,
    year integer,
    years integer,
    generations double,
    relapse_year integer
);

create table estimates.forecast_risks (
    study_id integer not null,
    run_id integer not null,
    option varchar not null,
    component varchar not null,
    forecast_run_id integer not null,
    assumption varchar not null,
    year integer not null,
    catch_t double not null,
    fbar double not null,
    ssb_t double not null,
    limit_t double not null,
    p_growth double,
    p_below_limit double not null,
    p_above_upper double,
    p_catch_not_taken double not null
);
