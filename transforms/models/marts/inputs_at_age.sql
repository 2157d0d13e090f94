with matrices as (select * from {{ ref('int_at_age_used') }}),

rivard as (
    select
        stock,
        component,
        'rivard_weight' as quantity,
        year,
        age,
        rivard_weight_kg as value,
        'derived' as origin,
        load_id,
        source_line
    from {{ ref('rivard_weights') }}
)

{{ union_by_name(['matrices', 'rivard']) }}
order by {{ row_key() }}, age
