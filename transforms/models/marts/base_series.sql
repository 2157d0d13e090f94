{{ config(materialized='view') }}

select {{ row_key() }}, value, origin, load_id, source_line
from {{ ref('int_series_candidates') }}
where is_used
