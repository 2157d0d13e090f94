{{ config(materialized='ephemeral') }}

with stocks as (select * from {{ ref('stg_stocks') }}),

raisings as (select raising_id, stock, year, catch_category, raised_t, thousands_per_fish from {{ ref('int_raisings') }}),

sampled as (
    select raising_id, component, age, sum(fish) as fish, sum(weight_kg) as weight_kg
    from {{ ref('int_unit_ages') }}
    group by all
),

raised as (
    select
        stock,
        component,
        year,
        catch_category,
        least(age, last_age) as age,
        thousands_per_fish * fish as by_numbers,
        -- catchR shares out the landed weight, not the fish, by the proportions in number.
        case split
            when 'catchr' then raised_t * fish / sum(fish) over (partition by raising_id)
            else thousands_per_fish * weight_kg
        end as tonnes,
        tonnes / (weight_kg / fish) as thousands
    from sampled
    inner join raisings using (raising_id)
    inner join stocks using (stock)
)

select * from raised
