with production as (select * from {{ ref('egg_production') }}),

tows as (
    select load_id, source_line, duration_s, depth_m, volume_m3, larvae, fraction_sorted
    from {{ ref('stg_egg_tows') }}
)

select
    {{ survey_year() }},
    pass,
    station,
    date,
    latitude,
    longitude,
    duration_s,
    depth_m,
    volume_m3,
    eggs_per_m2,
    larvae / fraction_sorted / volume_m3 * depth_m as larvae_per_m2,
    {{ incubation_hours('lockwood', 'temp_0_10_c') }} as lockwood_hours,
    {{ incubation_hours('mendiola', 'temp_0_10_c') }} as mendiola_hours,
    if(temperature_from = 'cast', cast_load_id, null) as cast_load_id,
    load_id,
    source_line
from production
inner join tows using (load_id, source_line)
inner join {{ ref('int_surveys') }} using (stock, survey)
where not list_contains(exclude_strata, lower(coalesce(stratum, '')))
