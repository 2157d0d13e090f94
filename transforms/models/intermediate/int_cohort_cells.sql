{{ config(materialized='ephemeral') }}

with plus_ages as (
    select stock, component, survey, min(age) as plus_age from {{ ref('int_survey_plus_groups') }} group by all
)

-- A plus group holds many cohorts.
select {{ row_key() }}, age, value, catch_curve_first_age, catch_curve_last_age
from {{ ref('inputs_at_age') }}
inner join {{ ref('stg_stocks') }} using (stock)
left join plus_ages using (stock, component, survey)
where quantity in ('catch', 'index') and age < coalesce(plus_age, last_age)
