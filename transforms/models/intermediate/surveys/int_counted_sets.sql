{{ config(materialized='ephemeral') }}

-- In a survey with no strata, every set weighs the same.
select sets.*, area_km2, if(is_stratified, area_km2, 1) as stratum_weight, in_index, basis
from {{ ref('int_sets') }} as sets
inner join {{ ref('int_stratum_areas') }} as areas using (stock, survey, year, stratum)
inner join {{ ref('int_surveys') }} using (stock, survey)
where fault is null and left_out is null and (area_km2 > 0 or not is_stratified) and areas.method = 'trawl'
