{{ config(materialized='ephemeral') }}

with surveys as (select stock, survey, whole_component as component, basis from {{ ref('int_surveys') }}),

totals as (
    select stock, component, survey, year, biomass_t, biomass_se_t, numbers_thousands from {{ ref('acoustic_index') }}
    union all by name
    select
        stock, component, survey, year,
        if(basis = 'hour', kg_per_hour, biomass_t) as biomass_t,
        if(basis = 'hour', kg_per_hour_se, biomass_se_t) as biomass_se_t,
        if(basis = 'hour', numbers_per_hour, numbers_thousands) as numbers_thousands
    from {{ ref('trawl_index') }}
    inner join surveys using (stock, survey)
    union all by name
    select stock, component, survey, year, daily_eggs_per_m2, daily_eggs_per_m2_se
    from {{ ref('egg_index') }}
    inner join surveys using (stock, survey)
    where pass = 1
)

select {{ matrix_key() }}, year, value
from (
    unpivot totals on biomass_t as "index", numbers_thousands as index_numbers, daily_eggs_per_m2
    into name quantity value value
)
union all
select stock, component, 'index_log_sd', survey, year, {{ log_sd('biomass_se_t / nullif(biomass_t, 0)') }}
from totals
union all
select
    stock, component, 'daily_eggs_per_m2_log_sd', survey, year,
    {{ log_sd('daily_eggs_per_m2_se / nullif(daily_eggs_per_m2, 0)') }}
from totals
where daily_eggs_per_m2 is not null
