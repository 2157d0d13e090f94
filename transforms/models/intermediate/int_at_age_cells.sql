select {{ row_key() }}, age, plus_group, value, load_id, source_line
from {{ ref('stg_at_age') }}
qualify {{ last_loaded(row_key() ~ ', age') }}
