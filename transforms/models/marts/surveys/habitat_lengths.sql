{{ config(materialized='view') }}

-- Shares are of what the test takes as the catch: numbers, unless the year has only weights.
with years as (select distinct {{ survey_year() }}, is_counted from {{ ref('habitat_sets') }}),

amounts as (
    select {{ survey_year() }}, sample_id as set_id, length_mm, sum(if(is_counted, fish, weight_kg)) as amount
    from {{ ref('int_survey_samples') }}
    inner join years using (stock, survey, year)
    group by all
)

-- A set whose fish have no weights, where those are needed, counts as unmeasured.
select * exclude (amount), amount / nullif(sum(amount) over same_set, 0) as share
from amounts
semi join {{ ref('habitat_sets') }} using (stock, survey, year, set_id)
window same_set as (partition by {{ survey_year() }}, set_id)
qualify share is not null and count(amount) over same_set = count(*) over same_set
