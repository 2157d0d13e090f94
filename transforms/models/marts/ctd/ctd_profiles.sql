with casts as (select load_id, temp_scale from {{ ref('stg_ctd_casts') }}),

in_water as (
    select
        load_id,
        source_line,
        depth_m,
        if(temp_scale = 'IPTS-68', temp_c / 1.00024, temp_c) as temp_c,
        lag(depth_m) over in_order as before_m,
        lead(depth_m) over in_order as after_m
    from {{ source('raw', 'ctd_scans') }}
    inner join casts using (load_id)
    where not flagged and {{ is_sea_temperature('temp_c') }} and {{ is_sea_depth('depth_m') }}
    window in_order as (partition by load_id order by source_line)
),

-- A scan or two far from the rest are a glitch: a deep one would pass for the bottom, and a
-- shallow one for a new start.
steady as (
    select load_id, source_line, depth_m, temp_c
    from in_water
    window nearby as (partition by load_id order by source_line rows between 3 preceding and 3 following)
    qualify not coalesce(
        abs(depth_m - median(depth_m) over nearby)
            > greatest(5, 5 * quantile_disc(abs(coalesce(after_m, before_m) - depth_m), 0.5) over nearby)
        or (before_m is not null and after_m is not null
            and least(before_m, after_m) - depth_m > greatest(5, 1.5 * abs(after_m - before_m))),
        false
    )
),

turns as (select load_id, first(source_line order by depth_m desc, source_line) as turn_line from steady group by all),

-- The downcast, unless it covers less than half as much water as the upcast.
directions as (
    select
        load_id,
        turn_line,
        if(
            2 * (max(depth_m) - min(depth_m) filter (source_line <= turn_line))
                >= max(depth_m) - min(depth_m) filter (source_line >= turn_line),
            1, -1
        ) as sense
    from steady
    inner join turns using (load_id)
    group by all
),

one_way as (
    select *, row_number() over (partition by load_id order by sense * source_line) as step
    from steady
    inner join directions using (load_id)
    where sense * source_line <= sense * turn_line
),

-- Only the last pass through each depth: that drops loops, and a soak from which the
-- instrument was raised again.
last_passes as (
    select *
    from one_way
    qualify depth_m < coalesce(
        min(depth_m) over (partition by load_id order by step rows between 1 following and unbounded following),
        'infinity'::double
    )
),

-- Scans before the longest wait near the surface were taken while the sensors settled. A wait
-- that is short beside the descent through 10 m is only a swell.
soaks as (
    select load_id, first(step order by waited desc, step desc) as first_step
    from (
        select
            *,
            step - lag(step, 1, 0) over (partition by load_id order by step) as waited,
            count(*) filter (depth_m < 10) over (partition by load_id) as descent
        from last_passes
    )
    where sense = 1 and depth_m < 5 and waited > greatest(4, descent / 4)
    group by all
)

select load_id, source_line, if(sense = 1, 'down', 'up') as direction, depth_m, temp_c
from last_passes
left join soaks using (load_id)
where step >= coalesce(first_step, 0)
order by load_id, depth_m
