{{ config(materialized='ephemeral') }}

{{ live_rows('haul_catches') }}
