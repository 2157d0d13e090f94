-- Finds catches that disagree with the landings, and proportions over one.
with products as (
    select
        products.*,
        -- Stock weights only approximate the weights in the catch.
        coalesce(sum_of_products_tolerance, case when uses_stock_weights then 0.25 else 0.1 end) as tolerance
    from {{ ref('sum_of_products') }} as products
    inner join {{ ref('stg_stocks') }} using (stock)
),

unlike_landings as (
    select
        stock,
        component,
        'catch' as quantity,
        year,
        sum_of_products_t - landings_t as value,
        'sum_of_products' as check_name,
        concat(
            'In ', year, ', ', nullif(component, 'all') || ' ', 'catch times ',
            case when uses_stock_weights then 'stock' else 'catch' end, ' weight is ',
            {{ figure('sum_of_products_t') }}, ' t and the landings are ', {{ figure('landings_t') }}, ' t',
            printf(' (%+.0f%%)', 100 * (ratio - 1)), '.'
        ) as message,
        load_id,
        source_line
    from products
    where abs(sum_of_products_t - landings_t) > tolerance * landings_t
),

proportions as (
    select
        {{ row_key() }},
        sum(value) as total,
        min(load_id) as load_id,
        min(source_line) as source_line
    from {{ ref('int_at_age_cells') }}
    where quantity in ('catch_proportion', 'index_proportion')
    group by all
),

-- A sum under one may be a choice of ages; a sum over one cannot be.
over_one as (
    select
        * rename (total as value),
        'proportions_over_one' as check_name,
        concat({{ matrix_name() }}, ' adds up to ', {{ figure('total') }}, ' in ', year, '.') as message
    from proportions
    where total > 1.02
)

select *, 'warning' as severity
from ({{ union_by_name(['unlike_landings', 'over_one']) }})
