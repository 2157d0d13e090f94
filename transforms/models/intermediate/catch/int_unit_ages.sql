with raisings as (select stock, raising_id, size_pool_id, key_id from {{ ref('int_raisings') }}),

keys as (select key_id, length_class_mm, component, age, proportion from {{ ref('age_length_keys') }}),

contents as not materialized (
    select * from raisings inner join {{ ref('int_pool_contents') }} on pool_id = size_pool_id
),

-- An aged fish keeps its age; the others are shared out by the key, weight and all.
assigned as (
    select stock, raising_id, sample_key, unit_id, copies, component, age, fish, weight_kg
    from contents
    where age is not null
    union all
    select
        stock, raising_id, sample_key, unit_id, copies, keys.component, keys.age,
        fish * proportion, weight_kg * proportion
    from contents
    inner join keys using (key_id, length_class_mm)
    where contents.age is null
)

select raising_id, unit_id, copies, component, age, sum(fish) as fish, sum(weight_kg) as weight_kg, stock,
    sample_key
from assigned
group by all
