{% set cell = cpue_key() ~ ', year, area, season, gear, vessel, variance_power' %}

with trips as materialized (select *, row_number() over () as number from {{ ref('int_trips') }} where is_used),

stocks as (select stock, first_age, last_age from {{ ref('stg_stocks') }}),

own_ages as (
    select {{ cpue_key() }}, year, number, least(caught.age, last_age) as age, fsum(caught.fish) as fish
    from (select *, unnest(at_age) as caught from trips)
    inner join stocks using (stock)
    where caught.age >= first_age
    group by all
),

-- Where ages are raised, a set with fish and no ages takes those of the year's other sets.
borrowers as (
    select
        {{ cpue_key() }}, year, number,
        coalesce(catch_n / nullif(aged_n, 0), catch_kg / nullif(aged_kg, 0)) as share
    from trips
    inner join (
        select
            {{ cpue_key() }}, year,
            {{ whole_sum('catch_n', 'at_age is not null') }} as aged_n,
            {{ whole_sum('catch_kg', 'at_age is not null') }} as aged_kg
        from trips
        group by all
    ) using (stock, component, survey, year)
    where is_raised and at_age is null and share > 0
),

aged as (
    from own_ages
    union all
    select {{ cpue_key() }}, year, number, age, share * fish
    from borrowers
    inner join (select {{ cpue_key() }}, year, age, fsum(fish) as fish from own_ages group by all)
        using (stock, component, survey, year)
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
    where at_age is not null or catch_n = 0 or number in (select number from borrowers)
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
