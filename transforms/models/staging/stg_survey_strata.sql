{{ config(materialized='ephemeral') }}

{{ live_rows('survey_strata') }}
