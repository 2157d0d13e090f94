{{ config(materialized='ephemeral') }}

with rules as (
    select stock, unnest((settings -> 'component_by_stage')::json[]) as given from {{ ref('stg_stocks') }}
),

by_stage as (
    select stock, given ->> 'component' as component, given, unnest((given -> 'stages')::varchar[]) as stage from rules
)

select distinct stock, {{ code_key('stage') }} as stage, unnest((given -> 'months')::integer[]) as month, component
from by_stage
