select
    stock,
    load_id,
    year,
    month,
    quarter,
    area,
    gear,
    fsum(landings_t) as landings_t,
    count(*) as records,
    min(landings_t) as smallest_t,
    max(landings_t) as largest_t,
    min(source_line) as source_line
from {{ ref('stg_landings') }}
group by all
