{{ config(materialized='ephemeral') }}

-- A year with no variance between transects borrows that of the survey's other years.
with strata as (
    select
        *,
        sqrt({{ or_borrowed_variance('numbers_se_thousands ^ 2', 'numbers_thousands', 'transects', 'stock, survey') }})
            as backscatter_se
    from {{ ref('acoustic_strata') }}
    where in_index
),

shares as (
    select
        {{ survey_year() }},
        stratum,
        component,
        least(age, last_age) as age,
        sum(fish) / sum(sum(fish)) over (partition by {{ survey_year() }}, stratum, component) as share,
        sum(weight_kg) / sum(fish) as fish_kg
    from {{ ref('int_acoustic_compositions') }}
    inner join {{ ref('stg_stocks') }} using (stock)
    where age is not null
    group by {{ survey_year() }}, stratum, component, least(age, last_age)
)

select
    {{ component_survey_year() }},
    stratum,
    age,
    numbers_thousands * share as thousands,
    backscatter_se * share as thousands_se,
    fish_kg
from strata
inner join shares using (stock, survey, year, stratum, component)
