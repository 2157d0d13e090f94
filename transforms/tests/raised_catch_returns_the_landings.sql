-- At age and at length, numbers times mean weights are the tonnes landed.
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
    select stock, year, fsum(landings_t) as landings_t
    from {{ ref('landings') }}
    semi join (from {{ ref('borrowing') }} where uncovered_share < 1) using (stock, year)
    group by all
    having fsum(landings_t) > 0
)

select *
from landed
full join products using (stock, year)
where not coalesce(abs(raised_t / landings_t - 1) < 1e-10, false)
