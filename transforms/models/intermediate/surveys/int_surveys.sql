with stocks as (select stock, whole_component, settings from {{ ref('stg_stocks') }}),

declared as (
    select stock, lower(entry.key) as name, entry.value as settings
    from (select stock, unnest(map_entries({{ json_map("settings -> 'surveys'", 'json') }})) as entry from stocks)
),

-- A survey has one index. The hauls of an acoustic survey only identify its echoes.
methods as (
    select stock, survey, bool_or(is_acoustic) as is_acoustic, bool_or(is_trawl) as is_trawl
    from (
        select distinct stock, survey, true as is_acoustic, false as is_trawl from {{ ref('stg_transects') }}
        union all
        select distinct stock, survey, false, true from {{ ref('stg_sets') }}
        union all
        select distinct stock, survey, false, false from {{ ref('stg_egg_tows') }}
    )
    group by all
),

surveys as (
    select methods.*, whole_component, declared.settings
    from methods
    inner join stocks using (stock)
    left join declared on declared.stock = methods.stock and declared.name = lower(survey)
)

select
    stock,
    survey,
    case when is_acoustic then 'acoustic' when is_trawl then 'trawl' else 'eggs' end as method,
    whole_component,
    list_transform(coalesce((settings -> 'exclude_strata')::varchar[], []), lambda name: lower(name)) as exclude_strata,
    {{ setting('target_strength.slope', 'double') }} as ts_slope,
    {{ setting('target_strength.intercept', 'double') }} as ts_intercept,
    {{ setting('target_strength.lengths', 'varchar', "'mean'") }} as ts_lengths,
    settings -> 'dead_zone' as dead_zone,
    {{ json_map("settings -> 'borrow_samples'", 'varchar[]') }} as borrow_samples,
    {{ setting('tow_km2', 'double') }} as tow_km2,
    {{ setting('largest_set_share', 'double', 0.5) }} as most_set_share,
    {{ setting('area_km2', 'double') }} as egg_area_km2,
    {{ setting('incubation', 'varchar', "'lockwood'") }} as incubation,
    {{ setting('least_volume_m3', 'double', 80) }} as least_volume_m3,
    {{ setting('target_depth_m', 'double', 50) }} as target_depth_m
from surveys
