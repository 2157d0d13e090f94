{{ config(materialized='ephemeral') }}

select
    {{ survey_year() }}, stratum, set_id, pool,
    count(*) over same_stratum as sets,
    stratum_weight * density / sets as numbers,
    greatest(1 - sum(swept_km2) over same_stratum / stratum_weight, 0) as unswept
from {{ ref('int_trawl_catches') }}
inner join (select stock, survey, basis from {{ ref('int_surveys') }}) using (stock, survey)
where in_index and measure = 'numbers' and per = basis
window same_stratum as (partition by {{ survey_year() }}, stratum)
