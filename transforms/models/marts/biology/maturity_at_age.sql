with grid as ({{ with_every_age(ref('maturity_ogives')) }}),

predicted as (
    select *, case when status = 'fitted' then {{ logistic('intercept + slope * age') }} end as fitted
    from grid
)

select
    stock,
    component,
    year,
    age,
    coalesce(fitted, {{ mean_of_own_age('fitted') }}) as maturity,
    case when fitted is not null then 'ogive' when maturity is not null then 'mean_of_years' end as basis
from predicted
order by all
