{{ config(materialized='ephemeral') }}

{{ live_rows('backscatter') }}
