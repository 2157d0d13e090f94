{{ config(materialized='ephemeral') }}

{{ live_rows('hauls') }}
