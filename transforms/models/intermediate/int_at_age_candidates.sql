with loaded as (
    select {{ row_key() }}, age, value, origin, weighting, load_id, source_line
    from {{ ref('int_at_age_folded') }}
)

select *, true as is_used, false as is_in_conflict from loaded
