-- The error of the logit of maturity, from the covariance of the ogive's two parameters. That is the
-- sandwich estimate with samples as clusters, raised to the binomial one in any direction where it is less.

{{ config(materialized='ephemeral') }}

with ogives as (select stock, component, year, intercept, slope from {{ ref('maturity_ogives') }} where status = 'fitted'),

counts as (
    select stock, component, year as sampled_in, pool_years, sample_key, ogive_age as x,
        sum(count) as fish, sum(count * is_mature) as mature
    from {{ ref('int_staged_fish') }}
    where is_mature is not null and ogive_age is not null
    group by all
),

fitted as (
    select *, {{ logistic('intercept + slope * x') }} as p, fish * p * (1 - p) as weight, mature - fish * p as residual
    from ogives
    inner join counts using (stock, component)
    where abs(sampled_in - year) <= pool_years
),

centred as (
    select *, sum(weight * x) over same_fit / sum(weight) over same_fit as centre
    from fitted
    window same_fit as (partition by stock, component, year)
),

samples as (
    select
        stock, component, year, any_value(centre) as centre,
        sum(weight) as of_level, sum(weight * (x - centre) ^ 2) as of_slope,
        sum(residual) as level_score, sum(residual * (x - centre)) as slope_score
    from centred
    group by stock, component, year, sample_key
),

-- In these units the binomial covariance of the level and the slope is the identity.
scaled as (
    select
        *,
        1 / sqrt(sum(of_level) over same_fit) as level_se,
        1 / sqrt(nullif(sum(of_slope) over same_fit, 0)) as slope_se,
        1 / sqrt(greatest(1 - (of_level * level_se ^ 2 + of_slope * slope_se ^ 2) / 2, 1e-3)) as reach,
        level_score * level_se * reach as u,
        slope_score * slope_se * reach as v
    from samples
    window same_fit as (partition by stock, component, year)
),

axes as (
    select
        stock, component, year,
        any_value(centre) as centre, any_value(level_se) as level_se, any_value(slope_se) as slope_se,
        sum(u ^ 2 + v ^ 2) / 2 as middle,
        sqrt((sum(u ^ 2 - v ^ 2) / 2) ^ 2 + sum(u * v) ^ 2) as radius,
        atan2(2 * sum(u * v), sum(u ^ 2 - v ^ 2)) / 2 as angle
    from scaled
    group by stock, component, year
)

select
    stock, component, 'maturity' as quantity, null::varchar as survey, year, age, axis::varchar as unit,
    sqrt(greatest(middle + (1 - 2 * axis) * radius, 1))
        * (cos(angle + axis * pi() / 2) * level_se + sin(angle + axis * pi() / 2) * slope_se * (age - centre)) as pull
from ({{ with_every_age('axes') }})
cross join range(2) as both_axes (axis)
