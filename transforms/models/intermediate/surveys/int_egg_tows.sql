{{ config(materialized='ephemeral') }}

select
    *,
    -- A tow with no time of day is put at noon, the least that it can be wrong by.
    date + to_seconds(3600 * coalesce(hour_utc, 12)) as tow_time,
    case
        when least(volume_m3, depth_m) <= 0 then 'a volume or depth of zero or less'
        when fraction_sorted <= 0 or fraction_sorted > 1 then 'a fraction sorted outside 0 to 1'
        when least(eggs, larvae) < 0 then 'a negative count'
        when abs(latitude) > 90 or abs(longitude) > 180 then 'a position that is not on Earth'
        when temp_0_10_c <= 0 or temp_0_10_c > 40 then 'a temperature at which no egg develops'
    end as fault
from {{ ref('stg_egg_tows') }}
