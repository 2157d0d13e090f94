-- A sampling unit's pull on each number and weight caught, by linearisation. Its pulls through
-- every cell and key that uses it are added, so a borrowed sample does not count as fresh evidence.

with stocks as (select stock, last_age from {{ ref('stg_stocks') }}),

raisings as (
    select
        raising_id, stock, year, size_pool_id, key_id, year_key_id, thousands_per_fish, last_age,
        -- A pool's own mean is taken out of its samples, which costs one degree of freedom.
        thousands_per_fish * sqrt(len(sample_keys) / greatest(len(sample_keys) - 1, 1)) as reach
    from {{ ref('int_raisings') }}
    inner join stocks using (stock)
),

unit_ages as not materialized (select * from {{ ref('int_unit_ages') }}),

contents as not materialized (select * from {{ ref('int_pool_contents') }}),

unit_weights as (select raising_id, unit_id, copies, sum(weight_kg) as weight_kg from unit_ages group by all),

rates as (
    select
        raising_id, component, age,
        sum(fish) / sum(sum(weight_kg)) over (partition by raising_id) as fish_per_kg,
        sum(weight_kg) / sum(sum(weight_kg)) over (partition by raising_id) as weight_share
    from unit_ages
    group by raising_id, component, age
),

-- Through the sizes: the unit's fish of an age, less what its weight would lead one to expect.
through_sizes as (
    select
        stock, year, component, least(age, last_age) as age, unit_id, copies,
        reach * excess as pull, reach * excess_kg as weight_pull
    from (
        select raising_id, unit_id, copies, component, age, fish as excess, weight_kg as excess_kg from unit_ages
        union all
        select raising_id, unit_id, copies, component, age, -weight_kg * fish_per_kg, -weight_kg * weight_share
        from unit_weights
        inner join rates using (raising_id)
    )
    inner join raisings using (raising_id)
),

to_be_aged as (
    select
        key_id, year_key_id, length_class_mm, stock, year, last_age,
        sum(thousands_per_fish * fish) as thousands, sum(thousands_per_fish * weight_kg) as tonnes
    from raisings
    inner join (
        select pool_id, length_class_mm, sum(fish) as fish, sum(weight_kg) as weight_kg
        from contents
        where age is null
        group by all
    ) on pool_id = size_pool_id
    group by all
),

keyed as (
    select
        stock, year, last_age, year_key_id, source_key_id as pool_id, source_class_mm as length_class_mm,
        sum(thousands * proportion) as thousands, sum(tonnes * proportion) as tonnes
    from to_be_aged
    inner join {{ ref('age_length_keys') }} using (stock, year, key_id, length_class_mm)
    group by all
),

aged as (
    select pool_id, samples, length_class_mm, unit_id, copies, component, age, fish
    from contents
    semi join (select unnest([pool_id, year_key_id]) as pool_id, length_class_mm from keyed) using (pool_id, length_class_mm)
    where age is not null
),

unit_classes as (
    select pool_id, samples, length_class_mm, unit_id, copies, sum(fish) as fish from aged group by all
),

classes as (
    select pool_id, length_class_mm, sum(fish) as aged_fish from unit_classes group by all
),

proportions as (
    select pool_id, length_class_mm, component, age, sum(fish) / any_value(aged_fish) as proportion
    from aged
    inner join classes using (pool_id, length_class_mm)
    group by all
),

-- A unit that is alone in its class cannot differ from its key, so it is compared with the year's.
compared as (
    select
        keyed.*, unit_id, copies, fish, own.aged_fish,
        fish / copies > 0.999 * own.aged_fish as is_alone,
        if(is_alone, year_key_id, keyed.pool_id) as expected_from,
        1 - fish / copies / if(is_alone, of_year.aged_fish, own.aged_fish) as unfitted,
        -- The jackknife: a sample's share differs from class to class, and what its classes have in
        -- common would be understated by the root of each.
        if(is_alone or samples = 1, sqrt(greatest(unfitted, 0)), unfitted / sqrt(1 - 1 / samples)) as kept_share
    from keyed
    inner join unit_classes using (pool_id, length_class_mm)
    inner join classes as own using (pool_id, length_class_mm)
    inner join classes as of_year on of_year.pool_id = year_key_id and of_year.length_class_mm = keyed.length_class_mm
    where unfitted >= 0.001
),

-- Through the key: the unit's aged fish in a class, less what the key would lead one to expect.
through_keys as (
    select
        stock, year, component, least(age, last_age) as age, unit_id, copies,
        thousands * excess / aged_fish / kept_share as pull,
        tonnes * excess / aged_fish / kept_share as weight_pull
    from (
        select compared.*, component, age, aged.fish as excess
        from compared
        inner join aged using (pool_id, length_class_mm, unit_id)
        union all
        select compared.*, component, age, -fish * proportion
        from compared
        inner join proportions on proportions.pool_id = expected_from and proportions.length_class_mm = compared.length_class_mm
    )
)

select
    stock, year, component, age, unit_id,
    sum(pull) / sqrt(any_value(copies)) as thousands,
    sum(weight_pull) / sqrt(any_value(copies)) as tonnes
from (select * from through_sizes union all select * from through_keys)
group by all
union all
-- A year with no catch at age has no error of it.
select * from {{ ref('int_borrowing_pulls') }} semi join raisings using (stock, year)
