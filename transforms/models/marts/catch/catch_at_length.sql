with lengths as (
    select pool_id as size_pool_id, length_class_mm, sum(fish) as fish, sum(weight_kg) as weight_kg
    from {{ ref('int_pool_contents') }}
    group by all
)

select
    stock,
    year,
    length_class_mm,
    fsum(thousands_per_fish * fish) as numbers_thousands,
    fsum(thousands_per_fish * weight_kg) / numbers_thousands as mean_weight_kg
from {{ ref('int_raisings') }}
inner join lengths using (size_pool_id)
group by stock, year, length_class_mm
order by all
