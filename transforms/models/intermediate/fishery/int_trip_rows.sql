{{ config(materialized='ephemeral') }}

with settings as (select stock, lower(survey) as name, settings from {{ ref('stg_survey_settings') }}),

coded as (
    select trips.*, area as coded_area, gear as coded_gear, coalesce(settings, '{}') as settings
    from {{ ref('stg_trips') }} as trips
    left join settings on settings.stock = trips.stock and name = lower(survey)
),

-- Groups are made for sampling the catch, and may pool gears or areas of very different catch rates.
rows as (
    select * exclude (zone, coded_area, coded_gear) replace (
        {% for name in ['area', 'gear'] %}
        if({{ setting('cpue.grouped', 'boolean', 'false') }}, {{ name }}, coded_{{ name }}) as {{ name }}{{ ',' if not loop.last }}
        {% endfor %}
    )
    from ({{ with_groups('coded') }})
)

select
    *,
    coalesce(trip_id, set_id) is not null as has_id,
    -- What rows have in common if they may be parts of one outing, each with its whole effort.
    case when has_id::integer + (date is not null)::integer + (vessel is not null)::integer >= 2
        then hash(trip_id, set_id, date, month, season, gear, vessel, effort) end as outing,
    case when has_id or outing is not null
        then hash(trip_id, set_id, date, month, season, area, gear, vessel) end as named_trip,
    coalesce((settings ->> '$.cpue.effort_per') = 'trip', false) as is_effort_per_trip,
    case
        when has_id then named_trip
        when outing is not null and (is_effort_per_trip or {{ setting('cpue.shared_by_components', 'boolean', 'false') }})
            then hash(named_trip, effort, if(is_effort_per_trip, 0, row_number() over alike))
        else hash(load_id, source_line, source_column)
    end as trip
from rows
window alike as (
    partition by {{ cpue_key() }}, year, date, season, area, gear, vessel, effort order by load_id, source_line
)
