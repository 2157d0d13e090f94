with casts as (select * from {{ ref('stg_ctd_casts') }}),

profiles as (select * from {{ ref('ctd_profiles') }}),

recorded as (
    select
        load_id,
        count(*) as scans,
        min(coalesce(pressure_dbar, depth_m)) as vertical_min,
        max(coalesce(pressure_dbar, depth_m)) as vertical_max,
        min(temp_c) as temp_min_c,
        max(temp_c) as temp_max_c
    from {{ source('raw', 'ctd_scans') }}
    group by all
),

extents as (
    select
        load_id,
        any_value(direction) as direction,
        count(*) as scans_used,
        min(depth_m) as top_m,
        max(depth_m) as deepest_m,
        arg_min(temp_c, depth_m) as top_temp_c,
        arg_max(temp_c, depth_m) as deepest_temp_c
    from profiles
    group by all
),

-- Straight lines between scans, so that every metre counts alike however long it took.
layers as (
    select
        load_id,
        next_m - depth_m as step_m,
        least(next_m, 10) - depth_m as thickness_m,
        temp_c + (next_c - temp_c) * thickness_m / 2 / step_m as mean_c
    from (
        select *, lead(depth_m) over downwards as next_m, lead(temp_c) over downwards as next_c
        from profiles
        window downwards as (partition by load_id order by depth_m)
    )
    where depth_m < 10 and next_m is not null
),

top_layers as (
    select load_id, fsum(thickness_m * mean_c) as degree_metres, max(step_m) as widest_step_m from layers group by all
)

select
    load_id,
    file_name,
    time_utc,
    header_time,
    latitude,
    longitude,
    scans,
    coalesce(scans_used, 0) as scans_used,
    direction,
    top_m,
    deepest_m,
    water_depth_m,
    -- The first scan stands for the water above it.
    case when top_m < 10 then coalesce(
        (top_m * top_temp_c + degree_metres) / least(deepest_m, 10), top_temp_c
    ) end as temp_0_10_c,
    coalesce(top_m <= 5 and widest_step_m <= 15 and deepest_m >= least(8, water_depth_m - 3), false) as covers_0_10,
    case when water_depth_m is null or water_depth_m - deepest_m <= greatest(10, 0.1 * water_depth_m)
        then deepest_temp_c end as bottom_temp_c,
    deepest_temp_c,
    temp_column,
    temp_scale,
    temp_min_c,
    temp_max_c,
    vertical_column,
    vertical_min,
    vertical_max
from casts
inner join (select load_id, file_name from {{ source('meta', 'loads') }}) using (load_id)
inner join recorded using (load_id)
left join extents using (load_id)
left join top_layers using (load_id)
order by load_id
