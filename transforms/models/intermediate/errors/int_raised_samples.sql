{{ config(materialized='ephemeral') }}

select
    {{ component_survey_year() }}, age, sample_id, fish, fish * per_fish as numbers, weight_kg * per_fish as biomass
from {{ ref('int_sample_ages') }} as ages
inner join (
    select {{ survey_year() }}, stratum, sample_id, sum(per_fish) as per_fish from {{ ref('int_sample_raisings') }} group by all
) as raisings using (stock, survey, year, sample_id)
where raisings.stratum is not distinct from ages.stratum
