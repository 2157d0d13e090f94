with tows as (select * from {{ ref('int_egg_tows') }} where fault is null),

-- A cast with no time zone is placed by its own clock.
casts as (
    select
        load_id as cast_load_id,
        file_name as cast_file,
        coalesce(time_utc, header_time) as cast_time,
        latitude as cast_latitude,
        longitude as cast_longitude,
        temp_0_10_c as cast_temp_c
    from {{ ref('ctd_casts') }}
    where covers_0_10 and temp_0_10_c > 0 and latitude is not null
),

matches as (
    select
        load_id,
        source_line,
        cast_load_id,
        cast_file,
        cast_temp_c,
        2 * 6371.0088 * asin(least(sqrt(
            sin(radians(cast_latitude - latitude) / 2) ^ 2
            + cos(radians(latitude)) * cos(radians(cast_latitude)) * sin(radians(cast_longitude - longitude) / 2) ^ 2
        ), 1)) as cast_km,
        abs(epoch(cast_time) - epoch(tow_time)) / 3600 as cast_hours
    from tows
    inner join casts on cast_time between tow_time - interval 24 hours and tow_time + interval 24 hours
    where cast_km <= 40
    qualify row_number() over (partition by load_id, source_line order by cast_km, cast_hours, cast_load_id) = 1
),

measured as (
    select *, coalesce(temp_0_10_c, cast_temp_c) as measured_c
    from tows
    left join matches using (load_id, source_line)
),

with_temperatures as (
    select
        *,
        coalesce(measured_c, case when stratum is not null
            then avg(measured_c) over (partition by {{ survey_year() }}, pass, stratum) end) as temp_c,
        case
            when temp_0_10_c is not null then 'tow'
            when cast_temp_c is not null then 'cast'
            when temp_c is not null then 'stratum_mean'
        end as temperature_from
    from measured
)

select
    {{ survey_year() }},
    pass,
    station,
    stratum,
    date,
    latitude,
    longitude,
    eggs / fraction_sorted / volume_m3 * depth_m as eggs_per_m2,
    temp_c as temp_0_10_c,
    temperature_from,
    case incubation
        when 'lockwood' then {{ incubation_hours('lockwood', 'temp_c') }}
        when 'mendiola' then {{ incubation_hours('mendiola', 'temp_c') }}
    end as incubation_hours,
    if(eggs = 0, 0, eggs_per_m2 / incubation_hours * 24) as daily_eggs_per_m2,
    cast_load_id,
    cast_file,
    cast_km,
    cast_hours,
    cast_temp_c,
    load_id,
    source_line
from with_temperatures
inner join {{ ref('int_surveys') }} using (stock, survey)
order by {{ survey_year() }}, pass, station, date
