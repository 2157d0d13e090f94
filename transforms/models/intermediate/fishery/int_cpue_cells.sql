{% set cell = cpue_key() ~ ', year, area, season, gear, vessel, variance_power' %}

with trips as (select *, row_number() over () as number from {{ ref('int_trips') }} where is_used),

stocks as (select stock, first_age, last_age from {{ ref('stg_stocks') }}),

aged as (
    select {{ cpue_key() }}, year, number, least(caught.age, last_age) as age, fsum(caught.fish) as fish
    from (select *, unnest(at_age) as caught from trips)
    inner join stocks using (stock)
    where caught.age >= first_age
    group by all
),

ages as (select {{ cpue_key() }}, unnest(range(min(age), max(age) + 1))::integer as age from aged group by all),

totals as (unpivot trips on catch_kg as biomass, catch_n as numbers into name measure value amount),

-- A year whose only known catches are zeros was not measured that way, if it caught fish by the other.
catches as (
    select {{ cell }}, effort, measure, null::integer as age, amount
    from totals
    anti join (
        select {{ cpue_key() }}, year, unnest([
            case when coalesce(max(catch_kg), 0) = 0 and max(catch_n) > 0 then 'biomass' end,
            case when coalesce(max(catch_n), 0) = 0 and max(catch_kg) > 0 then 'numbers' end
        ]) as measure
        from trips
        group by {{ cpue_key() }}, year
    ) using (stock, component, survey, year, measure)
    union all
    -- In a year that has ages, an age that an aged or empty trip lacks is a zero.
    select {{ cell }}, effort, 'numbers', age, coalesce(fish, 0)
    from trips
    semi join aged using (stock, component, survey, year)
    inner join ages using (stock, component, survey)
    left join aged using (stock, component, survey, year, number, age)
    where at_age is not null or catch_n = 0
)

select
    {{ cell }},
    measure,
    age,
    count(*) as trips,
    count(*) filter (amount = 0) as empty_trips,
    fsum(effort) as effort,
    fsum(amount) as amount,
    fsum(amount ^ 2 / catches.effort) as rate_squares,
    fsum(amount ^ 2) as amount_squares,
    fsum(amount * catches.effort) as products,
    fsum(catches.effort ^ 2) as effort_squares
from catches
group by all
