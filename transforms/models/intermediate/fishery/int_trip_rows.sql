{{ config(materialized='ephemeral') }}

with settings as (select stock, lower(survey) as name, settings from {{ ref('stg_survey_settings') }}),

rows as (
    select
        trips.* replace ({{ vessel_key() }} as vessel),
        coalesce(settings, '{}') as settings,
        settings ->> '$.cpue.effort_per' as effort_per,
        coalesce(trip_id, set_id) is not null as has_id
    from {{ ref('stg_trips') }} as trips
    left join settings on settings.stock = trips.stock and name = lower(survey)
),

keyed as (
    select
        *,
        -- What rows have in common if they may be parts of one outing, each with its whole effort.
        case
            when trip_id is not null then hash(trip_id, month, gear, vessel, effort)
            when has_id::integer + (date is not null)::integer + (vessel is not null)::integer >= 2
                then hash(set_id, date, month, gear, vessel, effort)
        end as outing,
        case when has_id or outing is not null
            then hash(trip_id, set_id, date, month, season, area, gear, vessel) end as name
    from rows
)

select
    *,
    case
        when name is null then hash(load_id, source_line, source_column)
        when has_id and (effort_per is distinct from 'row' or count(age) over same_name > 0) then name
        when effort_per = 'trip' then hash(name, effort)
        -- The nth such row of one component is the same trip as the nth of another.
        else hash(name, effort, row_number() over (
            partition by {{ cpue_key() }}, year, name, effort order by load_id, source_line
        ))
    end as trip
from keyed
window same_name as (partition by stock, survey, year, name)
