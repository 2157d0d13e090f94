{% set keyed = "list_transform(%s, lambda code: " ~ code_key('code') ~ ")" %}

with stocks as (
    select
        stock,
        {{ keyed % "(settings -> '$.spawning_season.stages')::varchar[]" }} as stages,
        {{ keyed % "(settings -> '$.spawning_season.spawning_stages')::varchar[]" }} as spawning_stages,
        {{ json_map("settings -> '$.spawning_season.stages_by_area'", 'varchar[]') }} as stages_by_area,
        {{ setting('spawning_season.least_length_mm', 'double', 0) }} as least_length_mm,
        {{ setting('spawning_season.most_index', 'double', 40) }} as most_index,
        {{ setting('spawning_season.weight_quantile', 'double', 0.0001) }} as weight_quantile,
        from_json(
            settings -> '$.spawning_season.ceilings',
            '[{"after_day": "integer", "index": "double", "years": "integer[]"}]'
        ) as ceilings
    from {{ ref('stg_stocks') }}
    where json_exists(settings, '$.spawning_season')
),

area_stages as (
    select stock, {{ code_key('entry.key') }} as place, any_value({{ keyed % 'entry.value' }}) as stages
    from (select stock, unnest(map_entries(stages_by_area)) as entry from stocks)
    group by all
),

fish as (
    select
        *,
        dayofyear(date) as day,
        100 * gonad_g / weight_g as gonad_index,
        {{ code_key('maturity_stage') }} as stage,
        -- Mid-ranks, so that an age with few fish loses none.
        (rank() over by_weight + count(*) over by_weight) / 2 as weight_rank,
        count(*) over (partition by stock, age) as fish_of_age
    from {{ ref('measurements') }}
    semi join stocks using (stock)
    where is_valid and gonad_g is not null and weight_g is not null
    window by_weight as (partition by stock, age order by weight_g)
)

select
    fish.stock,
    component,
    year,
    day,
    sample_id,
    count,
    gonad_index,
    list_contains(spawning_stages, stage) as is_spawning,
    case
        when day is null then 'no date'
        when component is null then 'no component'
        when coalesce(stocks.stages, of_area.stages, of_zone.stages) is null then 'area'
        when not coalesce(list_contains(coalesce(stocks.stages, of_area.stages, of_zone.stages), stage), false)
            then 'stage'
        when not is_sized then 'doubtful size'
        when length_mm < least_length_mm then 'length'
        when gonad_index > most_index then 'index'
        when len(list_filter(ceilings, lambda rule: day > rule.after_day and gonad_index > rule.index
            and coalesce(list_contains(rule.years, year), true))) > 0 then 'ceiling'
        when age is not null
            and (weight_rank - 0.5) / fish_of_age not between weight_quantile and 1 - weight_quantile then 'weight'
    end as left_out,
    load_id,
    source_line
from fish
inner join stocks using (stock)
left join area_stages as of_area on of_area.stock = fish.stock and of_area.place = {{ code_key('area') }}
left join area_stages as of_zone on of_zone.stock = fish.stock and of_zone.place = {{ code_key('zone') }}
