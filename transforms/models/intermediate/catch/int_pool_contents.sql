{{ config(materialized='ephemeral') }}

with raisings as (select * from {{ ref('int_raisings') }}),

pools as (
    select size_pool_id as pool_id, method as kind, sample_keys from raisings
    union
    select key_id, 'fish', age_sample_keys from raisings
    union
    select year_key_id, 'fish', year_sample_keys from raisings
),

members as (select pool_id, kind, len(sample_keys) as samples, unnest(sample_keys) as sample_key from pools)

-- The sample is the unit of sampling error, since fish caught together are alike. A lone sample
-- has no variance between samples, so there each fish is a unit; `copies` counts those alike.
select
    pool_id,
    samples,
    sample_key,
    if(samples > 1, sample_key, hash(sample_key, kind, length_class_mm, component, age)) as unit_id,
    if(samples > 1, 1, fish) as copies,
    length_class_mm,
    component,
    age,
    fish,
    weight_kg
from members
inner join {{ ref('int_sample_contents') }} using (kind, sample_key)
