with loaded as (
    select
        {{ ageing_key() }}, true_age, read_age, probability / row_total as probability, 'loaded' as origin,
        load_id, source_line
    from {{ ref('int_loaded_ageing_error') }}
    where probability > 0
),

-- The first and last ages take the readings beyond them.
limits as (
    select
        *,
        true_age + coalesce(bias_years, 0) as mean,
        if(read_age = first_age, -30, (read_age - 0.5 - mean) / sd_years) as low,
        if(read_age = last_age, 30, (read_age + 0.5 - mean) / sd_years) as high
    from (
        select *, coalesce(survey, '') as target, unnest(range(first_age, last_age + 1))::integer as read_age
        from {{ ref('ageing_precision') }}
        inner join (select stock, first_age, last_age from {{ ref('stg_stocks') }}) using (stock)
    )
),

derived as (
    select
        {{ ageing_key() }}, true_age, read_age,
        round({{ normal_below('high') }} - {{ normal_below('low') }}, 6) as probability, 'derived' as origin,
        load_id, source_line
    from limits
    anti join loaded using ({{ ageing_key() }})
)

select stock, component, nullif(target, '') as survey, true_age, read_age, probability, origin, load_id, source_line
from ({{ union_by_name(['loaded', 'derived']) }})
where probability > 0
order by all
