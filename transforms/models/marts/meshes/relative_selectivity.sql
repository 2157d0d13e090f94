{% set cell = 'stock, target, component, year, age' %}

with targets as (select * from {{ ref('stg_mesh_targets') }}),

given_mixes as (select * from {{ ref('int_mesh_mixes') }}),

caught as (select * from {{ ref('int_mesh_lengths') }}),

points as (select stock, mesh_mm, length_mm, selectivity as value from {{ ref('mesh_curves') }}),

-- Straight lines between the points. Beyond its ends, a curve keeps its end values.
at_length as (
    select
        wanted.*,
        coalesce(
            below.value + (above.value - below.value)
                * (wanted.length_mm - below.length_mm) / nullif(above.length_mm - below.length_mm, 0),
            below.value,
            above.value
        ) as selectivity,
        below.value is null or above.value is null as is_outside
    from (
        select stock, mesh_mm, length_mm
        from (select distinct stock, length_mm from caught)
        inner join (select distinct stock, mesh_mm from points) using (stock)
    ) as wanted
    asof left join points as below
        on wanted.stock = below.stock and wanted.mesh_mm = below.mesh_mm and wanted.length_mm >= below.length_mm
    asof left join points as above
        on wanted.stock = above.stock and wanted.mesh_mm = above.mesh_mm and wanted.length_mm <= above.length_mm
),

years as (
    select stock, target, year from given_mixes where year is not null
    union
    select stock, target, unnest(range(min(year), max(year) + 1))::integer from caught group by stock, target
),

-- A mix of the year comes before one of no year, and then a component's own before that of `all`.
mixes as (
    select stock, target, given.survey, wanted.component, wanted.year, mesh_mm, weight, is_usable
    from (select stock, target, year, unnest(components) as component from years inner join targets using (stock, target)) as wanted
    inner join given_mixes as given using (stock, target)
    where given.component in (wanted.component, 'all') and coalesce(given.year, wanted.year) = wanted.year
    qualify rank() over (
        partition by stock, target, wanted.component, wanted.year
        order by given.year is null, given.component != wanted.component
    ) = 1
),

fished as (select stock, target, component, year, mesh_mm, weight from mixes where is_usable and weight > 0),

-- Fish of no component met the nets of them all, which are taken in equal parts.
nets as (
    select * from fished
    union all
    select stock, target, 'all', year, mesh_mm, weight / count(distinct component) over same_year
    from fished
    window same_year as (partition by stock, target, year)
    qualify not bool_or(component = 'all') over same_year
),

selected as (
    select
        {{ cell }}, length_mm, method, fish, is_shared, is_keyed,
        sum(weight * selectivity) as gear_selectivity,
        bool_or(is_outside) as is_outside
    from caught
    inner join nets using (stock, target, component, year)
    inner join at_length using (stock, mesh_mm, length_mm)
    where age is not null
    group by all
),

-- The plus group is corrected as one age, so its ages count by their numbers before selection.
corrected as (
    select
        selected.*,
        case when gear_selectivity > greatest(least_selectivity, 1e-12) then fish / gear_selectivity end as before,
        before / greatest(fish, 1) as before_per_fish
    from selected
    inner join targets using (stock, target)
),

sampled as (
    select
        {{ cell }},
        min(method) as method,
        bool_or(is_shared) and component != 'all' as is_split_by_key,
        coalesce(sum(fish) filter (before is not null), 0) as fish_used,
        coalesce(sum(fish) filter (before is null), 0) as fish_left_out,
        weighted_avg(gear_selectivity, fish) as uncorrected,
        coalesce(sum(before) filter (is_outside), 0) / sum(before) as outside_share,
        coalesce(sum(before) filter (not is_keyed), 0) / sum(before) as unkeyed_share,
        max(before_per_fish) / sum(before) as heaviest_share,
        arg_max(length_mm, (before_per_fish, length_mm)) filter (before is not null) as heaviest_length_mm,
        arg_max(gear_selectivity, (before_per_fish, length_mm)) filter (before is not null) as heaviest_selectivity
    from corrected
    group by {{ cell }}
),

by_mesh as (
    select {{ cell }}, mesh_mm, fsum(before * selectivity) / fsum(before) as mesh_selectivity
    from corrected
    inner join at_length using (stock, length_mm)
    where before > 0
    group by all
),

grid as (
    select distinct stock, target, mixes.survey, component, year, unnest(range(youngest_age, oldest_age + 1))::integer as age
    from mixes
    inner join targets using (stock, target)
),

-- Size at age drifts, so a cell with no fish takes the nearest year's lengths, or the two nearest
-- in equal parts. It keeps its own mix.
sources as (
    select grid.*, donor.component as source_component, donor.year as source_year
    from grid
    inner join (select distinct {{ cell }} from by_mesh) as donor using (stock, target, age)
    where donor.component in (grid.component, 'all')
    qualify rank() over (
        partition by stock, target, grid.component, grid.year, age
        order by abs(donor.year - grid.year), donor.component != grid.component
    ) = 1
),

mixed as (
    select
        {{ cell }},
        fsum(weight * mesh_selectivity) / count(distinct source_year) as relative_selectivity,
        list_sort(list(distinct source_year)) as source_years,
        bool_or(source_component != component) as is_pooled
    from sources
    inner join fished using (stock, target, component, year)
    inner join (select * rename (component as source_component, year as source_year) from by_mesh)
        using (stock, target, source_component, source_year, age, mesh_mm)
    group by {{ cell }}
),

usable as (select distinct stock, target, component, year, true as has_mix from fished)

select
    grid.stock,
    grid.component,
    survey,
    grid.year,
    grid.age,
    relative_selectivity,
    case
        when has_mix is null then 'unusable_mix'
        when source_years is null then 'no_fish'
        when source_years = [grid.year] then 'own_year'
        else 'nearest_year'
    end as basis,
    source_years,
    is_pooled,
    sampled.* exclude ({{ cell }})
from grid
left join mixed using ({{ cell }})
left join usable using (stock, target, component, year)
left join sampled
    on sampled.stock = grid.stock and sampled.target = grid.target and sampled.year = grid.year
    and sampled.age = grid.age and sampled.component in (grid.component, 'all')
qualify row_number() over (
    partition by grid.stock, grid.target, grid.component, grid.year, grid.age
    order by sampled.component != grid.component
) = 1
order by all
