{{ config(materialized='ephemeral') }}

{{ live_rows('intervals') }}
