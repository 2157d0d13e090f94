with cells as (
    select {{ row_key() }}, value, 1 as side
    from {{ ref('int_at_age_cells') }}
    inner join {{ ref('stg_stocks') }} using (stock)
    where age >= first_age
    union all
    select {{ row_key() }}, value, -1 from {{ ref('int_at_age_folded') }}
)

select {{ row_key() }}, sum(side * value) as lost
from cells
where quantity in {{ numbers_quantities() }}
group by all
having abs(lost) > 1e-9 * sum(abs(value))
