with stocks as (select * from {{ ref('stg_stocks') }}),

raisings as (select raising_id, stock, year, raised_t, thousands_per_fish from {{ ref('int_raisings') }}),

sampled as (
    select raising_id, component, age, sum(fish) as fish, sum(weight_kg) as weight_kg
    from {{ ref('int_unit_ages') }}
    group by all
),

raised as (
    select
        stock,
        component,
        year,
        least(age, last_age) as age,
        thousands_per_fish * fish as by_numbers,
        -- catchR shares out the landed weight, not the fish, by the proportions in number.
        case split
            when 'catchr' then raised_t * fish / sum(fish) over (partition by raising_id)
            else thousands_per_fish * weight_kg
        end as tonnes,
        tonnes / (weight_kg / fish) as thousands
    from sampled
    inner join raisings using (raising_id)
    inner join stocks using (stock)
),

totals as (
    select
        stock, component, year, age,
        fsum(thousands) as thousands, fsum(tonnes) as tonnes, fsum(by_numbers) as by_numbers
    from raised
    group by all
),

-- An age that no sample holds was not caught: zero, not missing.
grid as (
    {{ with_every_age(
        '(select distinct stock, component, year from raisings inner join ' ~ ref('stg_components') ~ ' using (stock))'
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
left join {{ ref('int_catch_variance') }} using (stock, component, year, age)
order by all
