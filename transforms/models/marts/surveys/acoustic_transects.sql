-- A transect that runs over several files may number its intervals afresh in each.
with cells as (
    select
        *,
        row_number() over (partition by {{ survey_year() }}, stratum, transect, interval_id, layer order by start_m)
            as repeat,
        -- The echo that the same fish would give at the surface, where the intercept holds.
        case
            when ts_depth_slope = 0 or sa = 0 then sa
            when coalesce(layer_depth_m, ts_depth_m) >= 0
                then sa / (1 + coalesce(layer_depth_m, ts_depth_m) / 10) ^ (ts_depth_slope / 10)
        end as surface_sa
    from {{ ref('int_transect_cells') }}
    inner join {{ ref('int_surveys') }} using (stock, survey)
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
        {{ whole_sum('surface_sa', 'sa is not null') }} as water_surface_sa,
        any_value(ts_depth_slope) as ts_depth_slope,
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
        water_surface_sa + if(dead_sa = 0, 0, dead_sa / (1 + bottom_depth_m / 10) ^ (ts_depth_slope / 10))
            as whole_surface_sa,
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
    {{ first_line() }},
    coalesce(fsum(corrected.length_m) filter (water_sa is null), 0) as missing_length_m,
    {{ whole_sum('(corrected.length_m * whole_surface_sa)', 'is_observed') }}
        / fsum(corrected.length_m) filter (is_observed)
        as surface_sa
from corrected
group by all
order by all
