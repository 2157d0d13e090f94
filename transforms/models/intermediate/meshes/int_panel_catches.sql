{% set gang = 'stock, gang' %}

-- A gang is the panels that were fished together. With no efforts, a year's sets all have the same panels,
-- so they are one gang, and a panel with no row caught nothing.
with rows as (
    select
        caught.*,
        count(effort) over (partition by stock, survey, year) > 0 as has_efforts,
        hash(survey, year, if(has_efforts, set_id, null)) as gang,
        length_mm between {{ setting('mesh_selectivity.fit.length_mm[0]', 'double', 0) }}
            and {{ setting('mesh_selectivity.fit.length_mm[1]', 'double', 1e9) }} as is_wanted,
        {{ setting('mesh_selectivity.fit.fishing_power', 'varchar', "'equal'") }} = 'mesh' as is_power_by_mesh
    from {{ ref('stg_mesh_catches') }} as caught
    inner join (select stock, settings from {{ ref('stg_stocks') }}) using (stock)
),

-- A panel whose effort is unknown, or differs between its rows, is left out.
panels as (
    select
        {{ gang }},
        mesh_mm,
        if(any_value(has_efforts), max(effort), 1) * if(any_value(is_power_by_mesh), mesh_mm, 1) as exposure
    from rows
    group by {{ gang }}, mesh_mm
    having not any_value(has_efforts) or min(effort) = max(effort)
),

counts as (
    select {{ gang }}, mesh_mm, length_mm, fsum(count) as fish
    from rows
    semi join panels using (stock, gang, mesh_mm)
    where is_wanted and count > 0
    group by all
)

select
    stock,
    gang,
    hash(gang, length_mm) as length_in_gang,
    length_mm,
    mesh_mm,
    exposure,
    coalesce(fish, 0) as fish,
    fish_of_length
from (select {{ gang }}, length_mm, fsum(fish) as fish_of_length from counts group by all)
inner join panels using (stock, gang)
left join counts using (stock, gang, mesh_mm, length_mm)
qualify count(*) over (partition by {{ gang }}, length_mm) > 1
