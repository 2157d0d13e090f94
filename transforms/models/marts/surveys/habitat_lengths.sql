{{ config(materialized='view') }}

select
    {{ survey_year() }},
    sample_id as set_id,
    length_mm,
    sum(fish) / sum(sum(fish)) over (partition by {{ survey_year() }}, sample_id) as share
from {{ ref('int_survey_samples') }}
semi join (select {{ survey_year() }}, set_id as sample_id from {{ ref('habitat_sets') }}) using (stock, survey, year, sample_id)
group by {{ survey_year() }}, sample_id, length_mm
