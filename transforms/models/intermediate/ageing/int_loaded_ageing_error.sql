{{ config(materialized='ephemeral') }}

with cells as (
    select *, count(*) over (partition by {{ ageing_key() }}, true_age, read_age) as copies
    from {{ ref('stg_ageing_error') }}
    qualify row_number() over (
        partition by {{ ageing_key() }}, true_age, read_age order by load_id desc, source_line desc, source_column desc
    ) = 1
)

select
    *,
    fsum(probability) over (partition by {{ ageing_key() }}, true_age) as row_total,
    fsum(probability) over (partition by {{ ageing_key() }}, read_age) as column_total
from cells
