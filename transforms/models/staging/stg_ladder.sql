with ladders as (
    select
        stock,
        period_unit,
        list_prepend(
            [period_unit, 'area', 'gear'],
            coalesce(
                (settings -> '$.catch_at_age.ladder')::varchar[][],
                [['quarter', 'area', 'gear'], ['month', 'gear'], ['quarter', 'gear'], ['zone', 'gear'], ['gear'], []]
            )
        ) as ladder
    from {{ ref('stg_stocks') }}
),

rungs as (
    select stock, period_unit, generate_subscripts(ladder, 1) - 1 as rung, unnest(ladder) as shared
    from ladders
)

select
    stock,
    rung::integer as rung,
    -- A rung is never finer in time than the cell.
    case
        when period_unit = 'year' then null
        when list_contains(shared, 'month') then period_unit
        when list_contains(shared, 'quarter') then 'quarter'
    end as time_unit,
    list_filter(shared, lambda level: level in ('area', 'zone'))[1] as place_unit,
    list_contains(shared, 'gear') as by_gear
from rungs
