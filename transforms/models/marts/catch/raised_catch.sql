with raised as (select * from {{ ref('int_raised_parts') }}),

totals as (
    select
        stock, component, year, age,
        fsum(thousands) as thousands, fsum(tonnes) as tonnes, fsum(by_numbers) as by_numbers
    from raised
    group by all
),

variances as (
    select stock, component, year, age, sum(thousands ^ 2) as variance from {{ ref('int_catch_pulls') }} group by all
),

-- An age that no sample holds was not caught: zero, not missing.
grid as (
    {{ with_every_age(
        '(select distinct stock, component, year from (select distinct stock, year from raised) inner join ' ~ ref('stg_components') ~ ' using (stock))'
    ) }}
)

select
    stock,
    component,
    year,
    age,
    coalesce(thousands, 0) as numbers_thousands,
    coalesce(tonnes / thousands, {{ mean_of_own_age('tonnes / thousands') }}) as mean_weight_kg,
    sqrt(variance) / by_numbers as cv
from grid
full join totals using (stock, component, year, age)
left join variances using (stock, component, year, age)
order by all
