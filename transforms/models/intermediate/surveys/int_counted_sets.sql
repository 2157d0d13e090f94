{{ config(materialized='ephemeral') }}

select sets.*, area_km2, in_index
from {{ ref('int_sets') }} as sets
inner join {{ ref('int_stratum_areas') }} using (stock, survey, year, stratum)
where fault is null and area_km2 > 0 and method = 'trawl'
