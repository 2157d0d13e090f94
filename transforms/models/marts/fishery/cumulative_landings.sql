with stocks as (select stock, components, whole_component, season_start_month from {{ ref('stg_stocks') }}),

-- Landings with no day count at the end of their month, quarter or year, by when they were surely in.
days as (
    select
        stock,
        {{ season_of('last_date') }} as year,
        gear,
        last_date as date,
        {{ day_of_season('last_date') }} as day,
        fsum(landings_t) as landings_t,
        coalesce(fsum(landings_t) filter (first_date < last_date), 0) as undated_t
    from {{ ref('int_landings_by_day') }}
    inner join stocks using (stock)
    group by stock, season_start_month, last_date, rollup (gear)
),

tacs as (
    select
        stock,
        year,
        coalesce(
            any_value(value) filter (component = whole_component),
            case when count(value) = len(any_value(components)) then fsum(value) end
        ) as tac_t
    from {{ ref('inputs_series') }}
    inner join stocks using (stock)
    where quantity = 'tac' and value is not null
    group by stock, year
)

select
    days.*,
    sum(landings_t) over (season order by day) as cumulative_t,
    cumulative_t / nullif(sum(landings_t) over season, 0) as share_of_season,
    tac_t,
    cumulative_t / nullif(tac_t, 0) as share_of_tac,
    {{ may_be_cut('days') }} as may_be_cut
from days
left join tacs using (stock, year)
window season as (partition by stock, year, gear)
order by stock, year, gear nulls first, day
