with sets as (
    select
        {{ survey_year() }}, set_id, stratum, swept_km2,
        case when duration_min > 0 then duration_min end as duration_min,
        {% for amount in ['catch_n', 'catch_kg'] %}
        {{ amount }} * if(catch_per = 'hour', duration_min / 60, 1) as {{ amount }},
        {% endfor %}
        depth_m, bottom_temp_c, false as may_weigh_nothing, null::varchar as fault,
        load_id, source_line, load_id as catch_load_id, source_line as catch_line, source_column, false as is_shared
    from {{ ref('stg_sets') }}
)

select * from sets
union all by name
select *, 0 as source_column, true as is_shared from {{ ref('int_haul_catches') }}
