{{ config(materialized='ephemeral') }}

{{ with_groups(ref('int_landings_by_load')) }}
