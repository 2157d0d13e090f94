-- At age and at length, numbers times mean weights are the tonnes landed and discarded.
with products as (
    select stock, year, 'age' as raised_by, fsum(numbers_thousands * mean_weight_kg) as raised_t
    from {{ ref('raised_catch') }}
    group by all
    union all
    select stock, year, 'length', fsum(numbers_thousands * mean_weight_kg)
    from {{ ref('catch_at_length') }}
    group by all
),

landed as (
    select stock, year, fsum(tonnes) as landings_t
    from (select stock, year, catch_category, fsum(tonnes) as tonnes from {{ ref('int_removals') }} group by all)
    semi join (
        select stock, year, 'landings' as catch_category from {{ ref('borrowing') }} where uncovered_share < 1
        union all
        select stock, year, catch_category from {{ ref('int_raisings') }} where catch_category = 'discards'
    ) using (stock, year, catch_category)
    where tonnes > 0
    group by all
)

select *
from landed
full join products using (stock, year)
where not coalesce(abs(raised_t / landings_t - 1) < 1e-10, false)
