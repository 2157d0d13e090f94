-- Discards alone must not pass for the catch of a year whose landings have no samples.
with cells as (
    select * from {{ ref('catch_sampling') }}
    qualify method is not null
        and coalesce(bool_or(method is not null) filter (catch_category = 'landings') over (partition by stock, year), true)
),

year_totals as (
    select stock, year, catch_category, fsum(tonnes) as year_t from {{ ref('int_removals') }} group by all having year_t > 0
),

year_keys as (
    select stock, year, list(sample_key order by sample_key) as year_sample_keys
    from {{ ref('int_samples') }}
    where aged_fish > 0
    group by all
),

sample_weights as (
    select kind as method, sample_key, sum(weight_kg) as weight_kg
    from {{ ref('int_sample_contents') }}
    group by all
),

merged as (
    select
        stock, year, catch_category, method, sample_keys, age_sample_keys, key_id,
        {{ pool_id('method', 'sample_keys') }} as size_pool_id,
        fsum(landings_t) as covered_t
    from cells
    group by all
),

pool_weights as (
    select size_pool_id, sum(weight_kg) as sampled_kg
    from (select distinct size_pool_id, method, unnest(sample_keys) as sample_key from merged)
    inner join sample_weights using (method, sample_key)
    group by all
)

select
    -- The same whichever other stocks are built with it.
    (hash(concat_ws(' ', stock, year, catch_category, size_pool_id, key_id)) >> 1)::bigint as raising_id,
    merged.* exclude (covered_t),
    year_sample_keys,
    {{ pool_id("'fish'", 'year_sample_keys') }} as year_key_id,
    -- Tonnes that no sample covers, and reversed slips, are spread over the year's other cells.
    covered_t * year_t / fsum(covered_t) over (partition by stock, year, catch_category) as raised_t,
    raised_t / sampled_kg as thousands_per_fish
from merged
inner join year_totals using (stock, year, catch_category)
inner join year_keys using (stock, year)
inner join pool_weights using (size_pool_id)
