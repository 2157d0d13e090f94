with inputs as (select * from {{ ref('inputs_at_age') }}),

stocks as (select * from {{ ref('stg_stocks') }}),

landings as (
    select stock, component, year, value as landings_t
    from {{ ref('inputs_series') }}
    where quantity = 'landings' and value is not null
),

cells as (
    select
        stock,
        component,
        year,
        age,
        max(value) filter (quantity = 'catch') as numbers,
        max(value) filter (quantity = 'catch_weight') as catch_weight,
        max(value) filter (quantity = 'stock_weight') as stock_weight,
        max(value) filter (quantity = 'landed_fraction' and origin = 'derived') as landed_fraction,
        max(value) filter (quantity = 'landed_weight' and origin = 'derived') as landed_weight,
        max(load_id) filter (quantity = 'catch') as load_id,
        max(source_line) filter (quantity = 'catch') as source_line,
        -- Of a catch that was raised with its discards, only the landed part is set against the landings.
        case when numbers = 0 then 0 else numbers * coalesce(landed_fraction * landed_weight, catch_weight,
            stock_weight) end
            as product
    from inputs
    group by stock, component, year, age
    having bool_or(quantity = 'catch')
),

by_component as (
    select
        stock,
        component,
        year,
        case when count(product) = count(*) then sum(product) end as sum_of_products_t,
        bool_or(numbers > 0 and catch_weight is null) as uses_stock_weights,
        {{ first_line(by='age') }}
    from cells
    group by all
),

-- Landings of the whole stock are compared with its components' sum, once all of them are there.
whole_stock as (
    select
        stock,
        'all' as component,
        year,
        sum(sum_of_products_t) as sum_of_products_t,
        bool_or(uses_stock_weights) as uses_stock_weights,
        arg_min(by_component.load_id, by_component.component) as load_id,
        arg_min(source_line, by_component.component) as source_line
    from by_component
    inner join stocks using (stock)
    group by stock, year, len(components)
    having count(by_component.sum_of_products_t) = len(components)
        and not bool_or(by_component.component = 'all')
),

products as ({{ union_by_name(['by_component', 'whole_stock']) }})

select
    stock,
    component,
    year,
    landings_t,
    sum_of_products_t,
    sum_of_products_t / nullif(landings_t, 0) as ratio,
    uses_stock_weights,
    load_id,
    source_line
from products
inner join landings using (stock, component, year)
where sum_of_products_t is not null
order by all
