-- Finds cells given more than once.
with cells as (
    select {{ row_key() }}, age, value, load_id, source_line, source_column from {{ ref('stg_at_age') }}
    union all by name
    select {{ row_key() }}, value, load_id, source_line, source_column from {{ ref('stg_series') }}
),

repeated as (
    select
        {{ row_key() }},
        age,
        count(distinct value) > 1 as differ,
        string_agg({{ figure('value') }}, ', ' order by load_id, source_line, source_column) as detail,
        string_agg(
            concat({{ figure('value') }}, ' (load ', load_id, ', line ', source_line, ')'), ' and as '
            order by load_id, source_line, source_column
        ) as places,
        max(load_id) as load_id,
        arg_max(source_line, (load_id, source_line)) as source_line
    from cells
    where value is not null
    group by all
    having count(*) > 1
)

select
    * exclude (differ, places),
    'duplicate' as check_name,
    case when differ then 'error' else 'warning' end as severity,
    concat(
        {{ matrix_name() }}, ' in ', year, ' at age ' || age, ' is given as ', places,
        '. They are not added: the last one is used.'
    ) as message
from repeated
