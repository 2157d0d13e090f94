{{ config(materialized='ephemeral') }}

select stock, component, 'catch' as quantity, year, age, numbers_thousands as value
from {{ ref('raised_catch') }}
union all
select stock, component, 'catch_weight', year, age, mean_weight_kg
from {{ ref('raised_catch') }}
union all
select stock, component, 'maturity', year, age, maturity
from {{ ref('maturity_at_age') }}
union all
select stock, component, 'stock_weight', year, age, if(weight_method = 'plain', mean_weight_kg, standardised_weight_kg)
from {{ ref('weight_at_age') }}
inner join {{ ref('stg_stocks') }} using (stock)
union all by name
select * from {{ ref('int_index_at_age') }}
