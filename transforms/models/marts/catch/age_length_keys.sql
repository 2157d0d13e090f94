with raisings as (select * from {{ ref('int_raisings') }}),

contents as not materialized (select * from {{ ref('int_pool_contents') }}),

aged as (
    select pool_id, length_class_mm, component, age, sum(fish) as fish
    from contents
    where age is not null
    group by all
),

classes as (select pool_id, length_class_mm, sum(fish) as aged_fish from aged group by all),

-- Each key is made for the length classes that have fish to be given an age.
needed as (
    select distinct stock, year, key_id, year_key_id, length_class_mm
    from raisings
    inner join (select distinct pool_id, length_class_mm from contents where age is null)
        on pool_id = size_pool_id
),

in_own_key as (
    select needed.*, key_id as source_key_id, needed.length_class_mm as source_class_mm, 'own' as filled_from
    from needed
    semi join classes on pool_id = key_id and classes.length_class_mm = needed.length_class_mm
),

-- A gap takes the same class in the key of the whole year, or else its nearest class there,
-- or the two nearest in equal parts.
in_year_key as (
    select
        gaps.*,
        year_key_id as source_key_id,
        classes.length_class_mm as source_class_mm,
        if(source_class_mm = gaps.length_class_mm, 'year', 'nearest_class') as filled_from
    from (from needed anti join in_own_key using (key_id, length_class_mm)) as gaps
    inner join classes on pool_id = year_key_id
    qualify rank() over (
        partition by key_id, gaps.length_class_mm
        order by round(abs(classes.length_class_mm - gaps.length_class_mm), 6)
    ) = 1
),

sources as (
    select *, 1 / count(*) over (partition by key_id, length_class_mm) as source_share
    from ({{ union_by_name(['in_own_key', 'in_year_key']) }})
)

select
    stock,
    year,
    key_id,
    sources.length_class_mm,
    component,
    age,
    source_share * fish / aged_fish as proportion,
    filled_from,
    source_key_id,
    source_class_mm,
    aged_fish
from sources
inner join (from aged inner join classes using (pool_id, length_class_mm)) as source
    on source.pool_id = source_key_id and source.length_class_mm = source_class_mm
