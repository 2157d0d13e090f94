with fish as (select * from {{ ref('int_weighed_fish') }}),

stocks as (select stock, length_weight_period from {{ ref('stg_stocks') }}),

{% set sums = 'sum(count) as fish, sum(count * {0}) as weight_sum, sum(count * {0} ^ 2) as weight_squares' %}

for_the_catch as (
    select stock, 'catch' as purpose, year, quarter, length_mm, {{ sums.format('weight_g') }}
    from (
        select * replace (case when length_weight_period = 'quarter' then quarter end as quarter)
        from fish
        inner join stocks using (stock)
        where source = 'commercial'
    )
    group by stock, length_mm, rollup (year, quarter)
    having quarter is not null or grouping(quarter) = 1
),

for_surveys as (
    select stock, 'survey' as purpose, survey, year, length_mm, {{ sums.format('weight_g') }}
    from fish
    where survey is not null
    group by stock, survey, length_mm, rollup (year)
),

for_condition as (
    select stock, 'condition' as purpose, component, length_mm, {{ sums.format('body_g') }}
    from fish
    where body_g is not null and component is not null
    group by all
),

sums as (
    select *, hash(stock, purpose, survey, component, year, quarter) as fit_id
    from ({{ union_by_name(['for_the_catch', 'for_surveys', 'for_condition']) }})
),

fits as ({{ power_fit('sums') }})

-- A quarter or a year with too little to go on falls back on a wider fit.
select * exclude (fit_id), coalesce(fish >= 10 and b_se < 0.25, false) as is_firm
from (select distinct fit_id, stock, purpose, survey, component, year, quarter from sums)
inner join fits using (fit_id)
order by all
