-- Every tonne loaded is in the landings mart.
with loaded as (
    select stock, year, fsum(landings_t) as loaded_t, fsum(abs(landings_t)) as size_t
    from {{ ref('stg_landings') }}
    group by all
),

summed as (select stock, year, fsum(landings_t) as summed_t from {{ ref('landings') }} group by all)

select *
from loaded
full join summed using (stock, year)
where not coalesce(abs(loaded_t - summed_t) <= 1e-9 * size_t, false)
