with spans as (
    select
        stock,
        null::varchar as area,
        gear,
        coalesce(date, make_date(year, coalesce(month, 3 * quarter - 2, 1), 1)) as first_date,
        coalesce(date, last_day(make_date(year, coalesce(month, 3 * quarter, 12), 1))) as last_date,
        fsum(landings_t) as landings_t
    from {{ ref('stg_landings') }}
    group by all
)

select stock, gear, first_date, last_date, fsum(landings_t) as landings_t
from ({{ with_groups('spans') }})
group by all
