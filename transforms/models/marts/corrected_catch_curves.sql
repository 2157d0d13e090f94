with stocks as (select * from {{ ref('stg_stocks') }}),

given as (
    select
        stock,
        {{ mesh_target("given ->> 'survey'") }} as target,
        given ->> 'component' as own_component,
        cast(given -> 'at_age' as map(integer, double)) as at_age
    from (select stock, unnest((settings -> '$.catch_curves.selectivity')::json[]) as given from stocks)
),

points as (
    select {{ row_key() }}, age, value, {{ mesh_target('survey') }} as target
    from {{ ref('int_cohort_cells') }}
    where value >= 0 and coalesce(age between catch_curve_first_age and catch_curve_last_age, true)
),

-- A component's own selectivity comes before that of all. Older ages keep the last value.
selected as (
    select points.*, at_age[least(age, list_max(map_keys(at_age)))] as selectivity
    from points
    inner join given using (stock, target)
    where coalesce(own_component, component) = component
    qualify row_number() over (partition by {{ row_key() }}, age order by own_component nulls last) = 1
),

-- Half of the smallest value lets a zero have a logarithm.
corrected as (
    select
        {{ row_key() }},
        year - age as cohort,
        age,
        selectivity,
        {{ safe_ln('(value + min(nullif(value, 0)) over (partition by ' ~ matrix_key() ~ ') / 2) / selectivity') }}
            as log_numbers
    from selected
    where selectivity is not null
    qualify log_numbers is not null
)

select
    {{ matrix_key() }},
    cohort,
    year,
    age,
    selectivity,
    log_numbers,
    lag(year) over by_age as previous_year,
    (lag(log_numbers) over by_age - log_numbers) / (year - previous_year) as z,
    case when count(*) over cohorts >= 3 then -regr_slope(log_numbers, age) over cohorts end as cohort_z
from corrected
window cohorts as (partition by {{ matrix_key() }}, cohort), by_age as (cohorts order by age)
order by all
