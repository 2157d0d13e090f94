{{ config(materialized='ephemeral') }}
{% set fish = ageing_key() ~ ', year, sample_id, fish_id' %}

with readings as (
    select
        * exclude (known_age, agreed_age),
        to_json([year::varchar, sample_id, fish_id])::varchar as fish_key,
        count(distinct reader) filter (age is not null) over fish as readers,
        max(known_age) over fish as known_age,
        max(agreed_age) over fish as agreed_age,
        max(known_age) over fish != min(known_age) over fish as has_two_known_ages
    from {{ ref('stg_age_readings') }}
    window fish as (partition by {{ fish }})
),

-- A reader repeats their own mistakes, so their second reading counts only where nobody else gave one.
counted as (
    select *
    from readings
    where age is not null
    qualify readers = 1 or row_number() over (
        partition by {{ fish }}, reader order by load_id desc, source_line desc, source_column desc
    ) = 1
)

select
    * exclude (known_age),
    count(*) over (partition by {{ fish }}) as readings,
    -- An age agreed from a fish's own readings is nearer to them than the truth is. Beside a lone
    -- reading it came from others, as in a reference collection.
    coalesce(known_age, if(readings = 1, agreed_age, null)) as known_age
from counted
