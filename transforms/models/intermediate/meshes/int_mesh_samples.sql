{{ config(materialized='ephemeral') }}

with targets as (select * from {{ ref('stg_mesh_targets') }}),

regions as (
    select distinct stock, target, region, {{ code_key('code') }} as code
    from (
        select stock, target, entry.key as region, unnest(entry.value) as code
        from (select stock, target, unnest(map_entries(areas)) as entry from targets)
    )
)

select
    measured.stock,
    targets.target,
    year,
    kind,
    {{ code_key('gear') }} as gear_code,
    coalesce(list_contains(gears, gear_code), gears is null) as is_of_gear,
    coalesce(by_area.code, by_zone.code) as area_code,
    coalesce(by_area.region, by_zone.region) as region,
    component,
    age,
    length_mm,
    class_width_mm,
    count as fish
from {{ ref('measurements') }} as measured
inner join targets on targets.stock = measured.stock
    and measured.source = coalesce(sample_source, measured.source)
    and (sample_survey is null or {{ code_key('measured.survey') }} = sample_survey)
{% for level in ['area', 'zone'] %}
left join regions as by_{{ level }}
    on by_{{ level }}.stock = measured.stock and by_{{ level }}.target = targets.target
    and by_{{ level }}.code = {{ code_key(level) }}
{% endfor %}
where is_sized and (coalesce(cardinality(areas), 0) = 0 or coalesce(by_area.region, by_zone.region) is not null)
