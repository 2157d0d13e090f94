select stock, year, area, gear, fsum(landings_t) as landings_t, sum(records)::bigint as records
from {{ ref('int_landings_grouped') }}
group by all
order by all
