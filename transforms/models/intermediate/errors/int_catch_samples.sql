{{ config(materialized='ephemeral') }}

select
    stock, component, year, least(age, last_age) as age, sample_key,
    sum(fish) as fish, sum(numbers) as numbers, sum(biomass) as biomass
from (
    -- A sample that several cells borrow has its fish only once.
    select
        stock, component, year, age, sample_key,
        sum(fish) / count(distinct raising_id) as fish,
        sum(thousands_per_fish * fish) as numbers,
        sum(thousands_per_fish * weight_kg) as biomass
    from {{ ref('int_unit_ages') }}
    inner join (select raising_id, year, thousands_per_fish from {{ ref('int_raisings') }}) using (raising_id)
    group by all
)
inner join (select stock, last_age from {{ ref('stg_stocks') }}) using (stock)
group by all
