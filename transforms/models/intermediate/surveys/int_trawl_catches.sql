with sets as (select * from {{ ref('int_counted_sets') }}),

samples as (select distinct {{ survey_year() }}, stratum, sample_id from {{ ref('int_survey_samples') }}),

caught as (unpivot sets on catch_n as numbers, catch_kg as biomass into name measure value amount),

-- Each catch over its swept area, and over its hours. Weight per hour serves only where it is the index.
catches as (
    select {{ survey_year() }}, stratum, set_id, stratum_weight, in_index, swept_km2, measure, 'area' as per, amount
        / swept_km2 as density
    from caught
    where basis = 'area'
    union all
    select {{ survey_year() }}, stratum, set_id, stratum_weight, in_index, 0, measure, 'hour', amount * 60 / duration_min
    from caught
    where duration_min is not null and (measure = 'numbers' or basis = 'hour')
)

-- A catch that was not sampled takes its stratum's make-up, or else the year's.
select
    catches.*,
    case
        when is_sampled then '0 ' || set_id
        when is_stratum_sampled then '1 ' || stratum
        else '2'
    end as pool
from catches
left join (select distinct {{ survey_year() }}, sample_id as set_id, true as is_sampled from samples)
    using (stock, survey, year, set_id)
left join (select distinct {{ survey_year() }}, stratum, true as is_stratum_sampled from samples)
    using (stock, survey, year, stratum)
