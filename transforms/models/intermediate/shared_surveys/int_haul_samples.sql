{{ config(materialized='ephemeral') }}

{% set haul = survey_year() ~ ', haul_id' %}

with hauls as (select {{ haul }}, month, gear, to_haul, is_in_stock from {{ ref('int_hauls') }}),

sampled as (
    select 'lengths' as kind, * exclude (raised, length_factor), raised * length_factor as count
    from {{ ref('int_haul_lengths') }}
    union all by name
    -- A fish too light for the scales is written with a weight of 0, and its age still counts.
    select 'fish' as kind, * exclude (species, species_as_recorded, species_list) replace (nullif(weight_g, 0) as weight_g)
    from ({{ of_stock_species('stg_haul_fish') }})
)

select
    sampled.* exclude (haul_id, plus_group) replace (count * if(kind = 'lengths', coalesce(to_haul, 1), 1) as count),
    haul_id as sample_id,
    month,
    (month + 2) // 3 as quarter,
    gear,
    'research' as source,
    'landings' as catch_category,
    false as frozen
from sampled
left join hauls using ({{ haul }})
where coalesce(is_in_stock, true)
