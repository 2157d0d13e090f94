-- Finds tows with an odd volume, depth or temperature, and missed stations.
with tows as (
    select
        tows.*,
        least_volume_m3,
        target_depth_m,
        production.* exclude (
            stock, survey, year, pass, station, stratum, date, latitude, longitude, temp_0_10_c, load_id, source_line
        ),
        median(volume_m3 / nullif(duration_s, 0)) over (partition by tows.stock, tows.survey) * duration_s as usual_m3,
        count(*) over other_visits as visits,
        avg(depth_m) over other_visits as usual_m,
        stddev_samp(depth_m) over other_visits as spread_m,
        row_number() over (
            partition by tows.stock, tows.survey, tows.year, tows.pass, tows.station order by load_id, source_line
        ) as repeat
    from {{ ref('int_egg_tows') }} as tows
    inner join {{ ref('int_surveys') }} using (stock, survey)
    inner join {{ ref('egg_production') }} as production using (load_id, source_line)
    window other_visits as (
        partition by tows.stock, tows.survey, tows.station order by load_id, source_line
        rows between unbounded preceding and unbounded following exclude current row
    )
),

listed as (
    select
        *,
        unnest([
            if(volume_m3 < greatest(least_volume_m3, usual_m3 / 3), {
                check_name: 'low_volume',
                problem: concat('filtered only ', {{ figure('volume_m3') }}, ' cubic m, as a clogged net would')
            }, null),
            -- 3.291 standard deviations make a 99.9% interval.
            if(depth_m < 10 or depth_m > target_depth_m + 10
                or (visits >= 2 and abs(depth_m - usual_m) > greatest(10, 3.291 * spread_m)), {
                check_name: 'odd_depth',
                problem: concat(
                    'reached ', {{ figure('depth_m') }}, ' m', printf(', where its other tows average %.0f m', usual_m)
                )
            }, null),
            if(eggs > 0 and temperature_from is null, {
                check_name: 'no_temperature',
                problem: 'has no temperature from the tow, a cast or its stratum. Load one, or waive this to leave it out'
            }, null),
            if(abs(temp_0_10_c - cast_temp_c) > 2, {
                check_name: 'temperatures_differ',
                problem: concat(
                    'is given as ', {{ figure('temp_0_10_c') }}, ' C, which is used, and ', cast_file,
                    printf(' has %.1f C', cast_temp_c)
                )
            }, null),
            if(repeat > 1, {
                check_name: 'duplicate', problem: 'was towed more than once in the pass; the mean is used'
            }, null)
        ]) as found
    from tows
),

of_tows as (
    select
        {{ survey_year() }},
        found.check_name,
        if(found.check_name = 'no_temperature', 'error', 'warning') as severity,
        concat_ws(' ', arg_min(concat(pass, ' ', station), source_line), arg_min(found.problem, source_line)) as detail,
        count(*) as value,
        concat(
            'In ', survey, ' ', year, ', station ', arg_min(station, source_line), ' ', arg_min(found.problem, source_line),
            '.', if(value > 1, ' So do ' || value - 1 || ' more tows.', '')
        ) as message,
        load_id,
        min(source_line) as source_line
    from (
        select *, {{ own_line_if_few('load_id, year, found.check_name') }} as own_line from listed where found is not null
    )
    group by {{ survey_year() }}, found.check_name, load_id, own_line
),

first_passes as (select * from tows where pass = 1),

missed as (
    select
        {{ survey_year() }},
        {{ finding('missed_station', 'warning') }},
        string_agg(station, ', ' order by station) as detail,
        concat(
            'In ', survey, ' ', year, ', these stations of other years have no result, and the mean is over the rest: ',
            detail, '.'
        ) as message
    from (select distinct {{ survey_year() }} from first_passes)
    inner join (select distinct stock, survey, station from first_passes) using (stock, survey)
    anti join (from first_passes where daily_eggs_per_m2 is not null) using (stock, survey, year, station)
    group by {{ survey_year() }}
),

unzoned as (
    select
        {{ survey_year() }},
        {{ finding('no_time_zone', 'warning') }},
        count(*) as value,
        concat(
            'In ', survey, ' ', year, ', casts with no time zone were matched by their own clock to ',
            {{ counted('value', 'tow') }}, '.'
        ) as message,
        {{ first_line() }}
    from tows
    where temperature_from = 'cast' and cast_load_id in (select load_id from {{ ref('ctd_casts') }} where time_utc is null)
    group by {{ survey_year() }}
)

{{ union_by_name(['of_tows', 'missed', 'unzoned']) }}
