create table released.fish_condition (
    stock varchar not null,
    release_id integer not null,
    load_id integer not null,
    source_line integer not null,
    year integer not null,
    component varchar not null,
    month integer not null,
    set_label varchar not null,
    count double not null,
    length_mm double not null,
    weight_type varchar not null,
    relative_condition double not null
);

create table estimates.condition_months (
    run_id integer not null,
    year integer not null,
    month integer not null,
    length_from_mm integer not null,
    fish double not null,
    observed_condition double,
    observed_share_below double,
    condition double not null,
    condition_se double,
    sd_fish double not null,
    share_below double not null,
    monthly_m double not null
);
