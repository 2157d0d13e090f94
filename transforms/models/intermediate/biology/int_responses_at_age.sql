{{ config(materialized='ephemeral') }}

with cells as (
    select
        *,
        sum(fish * mean) over same_age / sum(fish) over same_age as plain
    from {{ ref('int_response_cells') }}
    window same_age as (partition by stock, component, response, year, age)
),

means as (
    select
        stock, component, response, year, age,
        sum(fish) as fish_weighed,
        any_value(plain) as plain_mean,
        case when fish_weighed > 1
            then sqrt(sum(squares + fish * (mean - plain) ^ 2) / (fish_weighed - 1) / fish_weighed) end as plain_se
    from cells
    group by stock, component, response, year, age
),

grid as (
    {{ with_every_age(
        '(select distinct stock, component, response, year, reference_month, reference_area, reference_gear from cells)'
    ) }}
),

joined as (
    select
        *,
        {{ mean_of_own_age('plain_mean', ', response') }} as usual_plain,
        {{ mean_of_own_age('value', ', response') }} as usual_standardised
    from grid
    left join means using (stock, component, response, year, age)
    left join {{ ref('int_standardised') }} using (stock, component, response, year, age)
)

select
    stock,
    component,
    response,
    year,
    age,
    coalesce(fish_weighed, 0) as fish,
    coalesce(plain_mean, usual_plain) as plain,
    plain_se,
    coalesce(value, usual_standardised, plain) as standardised,
    se as standardised_se,
    case
        when value is not null then 'model'
        when usual_standardised is not null then 'mean_of_years'
        when plain is not null then 'plain'
    end as standardised_basis,
    concat('month ', reference_month, ', area ', reference_area, ', gear ', reference_gear) as reference
from joined
