{{ config(materialized='ephemeral') }}

with discards as (
    select stock, load_id, year, month, quarter, area, gear, fsum(discards_t) as tonnes, count(*) as records,
        min(source_line) as source_line
    from {{ ref('stg_discards') }}
    group by all
)

select * rename (landings_t as tonnes), 'landings' as catch_category from {{ ref('int_landings_grouped') }}
union all by name
select *, 'discards' as catch_category from ({{ with_groups('discards') }})
