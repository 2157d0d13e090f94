-- Finds casts with no position, time zone or surface layer.
with casts as (
    select
        *,
        first(file_name) over same_start as first_file,
        header_time is not null and latitude is not null and row_number() over same_start > 1 as is_repeat
    from {{ ref('ctd_casts') }}
    window same_start as (partition by header_time, latitude, longitude order by load_id)
),

listed as (
    select
        *,
        unnest([
            if(latitude is null, {check_name: 'no_position', problem: 'has no position, so no tow can use it'}, null),
            if(time_utc is null, {
                check_name: 'no_time_zone', problem: if(header_time is null, 'has no time', 'has no time zone')
            }, null),
            if(not covers_0_10, {
                check_name: 'short_cast', problem: 'has too little good data in the top 10 m for a tow to use it'
            }, null),
            if(not {{ is_sea_temperature('temp_min_c') }} or not {{ is_sea_temperature('temp_max_c') }}, {
                check_name: 'impossible_scans', problem: 'has temperatures that no sea has, which are left out'
            }, null),
            if(is_repeat, {check_name: 'duplicate', problem: 'has the time and position of ' || first_file}, null)
        ]) as found
    from casts
)

-- Casts belong to no stock, so nothing here can be an error.
select
    null::varchar as stock,
    year(header_time) as year,
    found.check_name,
    'warning' as severity,
    concat_ws(' ', file_name, header_time) as detail,
    concat(file_name, ' ', found.problem, '.') as message,
    load_id,
    1 as source_line
from listed
where found is not null
