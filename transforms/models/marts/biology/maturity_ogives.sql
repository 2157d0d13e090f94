with yearly as (
    select
        stock,
        component,
        year,
        pool_years,
        ogive_age as x,
        sum(count) as fish,
        sum(count * is_mature) as mature
    from {{ ref('int_staged_fish') }}
    where is_mature is not null and x is not null
    group by all
),

fits as (select distinct stock, component, year, hash(stock, component, year) as fit_id from yearly),

counts as (
    select fit_id, 0 as level, x, sum(fish) as fish, sum(mature) as mature
    from fits
    inner join yearly using (stock, component)
    where abs(yearly.year - fits.year) <= pool_years
    group by all
),

fitted as ({{ logit_fit('counts') }})

select
    stock,
    component,
    year,
    fish,
    mature,
    status,
    intercept,
    slope,
    intercept_se,
    slope_se,
    x50 as a50,
    x50_se as a50_se
from fits
inner join fitted using (fit_id)
order by all
