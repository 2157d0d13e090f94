with stocks as (select stock, whole_component from {{ ref('stg_stocks') }}),

declared as (select stock, lower(survey) as name, settings from {{ ref('stg_survey_settings') }}),

-- An index is raised to the strata's area if it can be, and else is a catch per hour.
bases as (
    select
        stock,
        survey,
        not bool_and(is_shared) or bool_or(has_strata is not null) as is_stratified,
        case when is_stratified and count(swept_km2) > 0 then 'area' when count(duration_min) > 0 then 'hour' end as basis
    from {{ ref('int_recorded_sets') }}
    left join (select distinct stock, survey, true as has_strata from {{ ref('int_strata') }}) using (stock, survey)
    group by stock, survey
),

-- A survey has one index. The hauls of an acoustic survey only identify its echoes.
methods as (
    select stock, survey, bool_or(is_acoustic) as is_acoustic, bool_or(is_trawl) as is_trawl
    from (
        select distinct stock, survey, true as is_acoustic, false as is_trawl from {{ ref('stg_transects') }}
        union all
        select distinct stock, survey, true, false from {{ ref('int_efforts') }} where kind = 'interval'
        union all
        select stock, survey, false, true from bases
        union all
        select distinct stock, survey, false, false from {{ ref('stg_egg_tows') }}
    )
    group by all
),

surveys as (
    select methods.*, is_stratified, basis, whole_component, declared.settings
    from methods
    inner join stocks using (stock)
    left join bases using (stock, survey)
    left join declared on declared.stock = methods.stock and declared.name = lower(survey)
)

select
    stock,
    survey,
    case when is_acoustic then 'acoustic' when is_trawl then 'trawl' else 'eggs' end as method,
    if(method = 'trawl', basis, 'area') as basis,
    method != 'trawl' or is_stratified as is_stratified,
    whole_component,
    (settings -> 'strata')::varchar[] as strata,
    list_transform(coalesce((settings -> 'exclude_strata')::varchar[], []), lambda name: lower(name)) as exclude_strata,
    {{ setting('target_strength.slope', 'double') }} as ts_slope,
    {{ setting('target_strength.intercept', 'double') }} as ts_intercept,
    {{ setting('target_strength.lengths', 'varchar', "'mean'") }} as ts_lengths,
    {{ setting('target_strength.depth_slope', 'double', 0) }} as ts_depth_slope,
    {{ setting('target_strength.depth_m', 'double') }} as ts_depth_m,
    {{ setting('haul_weights', 'varchar', "'fish'") }} as haul_weights,
    settings -> 'dead_zone' as dead_zone,
    {{ json_map("settings -> 'borrow_samples'", 'varchar[]') }} as borrow_samples,
    {{ setting('tow_km2', 'double') }} as tow_km2,
    {{ setting('largest_set_share', 'double', 0.5) }} as most_set_share,
    {{ setting('area_km2', 'double') }} as egg_area_km2,
    {{ setting('incubation', 'varchar', "'lockwood'") }} as incubation,
    {{ setting('least_volume_m3', 'double', 80) }} as least_volume_m3,
    {{ setting('target_depth_m', 'double', 50) }} as target_depth_m
from surveys
