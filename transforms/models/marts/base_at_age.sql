{{ config(materialized='view') }}

select {{ row_key() }}, age, value, origin, weighting, load_id, source_line
from {{ ref('int_at_age_candidates') }}
where is_used
