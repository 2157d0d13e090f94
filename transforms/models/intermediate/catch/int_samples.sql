with labels as (
    select
        kind, sample_key, stock, year, sample_id, month, quarter, area, zone, gear, catch_category,
        {{ first_line() }}
    from {{ ref('measurements') }}
    where source = 'commercial'
    group by all
),

sizes as (
    select kind, sample_key, sum(fish) as fish, coalesce(sum(fish) filter (age is not null), 0) as aged_fish
    from {{ ref('int_sample_contents') }}
    group by all
)

select *
from labels
inner join sizes using (kind, sample_key)
