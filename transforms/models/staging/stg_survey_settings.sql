{{ config(materialized='ephemeral') }}

select stock, entry.key as survey, entry.value as settings
from (
    select stock, unnest(map_entries({{ json_map("settings -> 'surveys'", 'json') }})) as entry
    from {{ ref('stg_stocks') }}
)
