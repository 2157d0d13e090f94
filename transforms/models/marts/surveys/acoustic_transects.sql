-- A transect that runs over several files may number its intervals afresh in each.
with cells as (
    select
        *,
        row_number() over (partition by {{ survey_year() }}, stratum, transect, interval_id, layer order by start_m)
            as repeat
    from {{ ref('int_transect_cells') }}
    where fault is null
),

-- Layers add up. With no interval_id, every row is a repeat, and so an interval of its own.
intervals as (
    select
        {{ survey_year() }},
        stratum,
        transect,
        max(length_m) as length_m,
        fsum(sa) as water_sa,
        max(bottom_sa) as bottom_sa,
        max(bottom_depth_m) as bottom_depth_m,
        {{ first_line() }}
    from cells
    group by {{ survey_year() }}, stratum, transect, interval_id, repeat
),

calibrations as (
    select
        {{ survey_year() }},
        {% for name in ['transducer_depth_m', 'half_beam_deg', 'sound_speed_m_s', 'pulse_s'] %}
        {{ setting(name, 'double', of='calibration') }} as {{ name }},
        {% endfor %}
        {{ setting('backstep_m', 'double', 0.2, of='calibration') }} as backstep_m
    from (
        select *, json_merge_patch(dead_zone, coalesce(dead_zone -> 'years' -> year::varchar, '{}')) as calibration
        from (select distinct {{ survey_year() }} from intervals)
        inner join {{ ref('int_surveys') }} using (stock, survey)
    )
),

-- Ona and Mitson's height lost near the seabed, filled with what the metre above it holds.
corrected as (
    select
        *,
        case when bottom_depth_m > transducer_depth_m
            then 2404 * (bottom_depth_m - transducer_depth_m) * tan(radians(half_beam_deg)) ^ 4 / half_beam_deg ^ 2
                + sound_speed_m_s * pulse_s / 4 + backstep_m end as lost_height_m,
        coalesce(bottom_sa * lost_height_m, 0) as dead_sa,
        water_sa is not null and length_m > 0 as is_observed
    from intervals
    inner join calibrations using (stock, survey, year)
)

select
    {{ survey_year() }},
    stratum,
    transect,
    count(*) filter (is_observed) as intervals,
    count(*) filter (water_sa is null) as missing_intervals,
    count(*) filter (
        is_observed and if(bottom_sa is null, pulse_s is not null, bottom_sa > 0 and lost_height_m is null)
    ) as uncorrected_intervals,
    fsum(length_m) filter (is_observed) as length_m,
    fsum(length_m * (water_sa + dead_sa)) / fsum(length_m) filter (is_observed) as sa,
    fsum(length_m * dead_sa) filter (is_observed) / fsum(length_m) filter (is_observed) as dead_zone_sa,
    {{ first_line() }}
from corrected
group by all
order by all
