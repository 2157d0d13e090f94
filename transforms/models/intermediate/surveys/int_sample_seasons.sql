{{ config(materialized='ephemeral') }}

with samples as (
    select {{ survey_year() }}, sample_id, min(coalesce(month, 3 * quarter - 1)) as month, {{ first_line() }}
    from {{ ref('measurements') }}
    semi join (from {{ ref('int_surveys') }} where method != 'eggs') using (stock, survey)
    where coalesce(month, quarter) is not null
    group by all
),

matched as (
    select
        *,
        has_set is not null as is_matched,
        list(distinct month) filter (has_set) over (partition by {{ survey_year() }}) as set_months
    from samples
    left join (select distinct {{ survey_year() }}, set_id as sample_id, true as has_set from {{ ref('int_sets') }})
        using (stock, survey, year, sample_id)
)

select
    * exclude (has_set, set_months),
    coalesce(not is_matched and list_min(list_transform(set_months, lambda other: abs(other - month))) > 2, false)
        as is_of_another_season
from matched
