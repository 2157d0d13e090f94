-- Finds what an acoustic survey lacks for its index.
with surveys as (select stock, survey, ts_slope from {{ ref('int_surveys') }}),

years as (
    select
        {{ survey_year() }},
        sum(intervals) as observed,
        sum(missing_intervals) as missing,
        sum(uncorrected_intervals) as uncorrected,
        sum(missing_length_m) as missing_m,
        sum(length_m) as observed_m,
        bool_or(length_m > 0 and surface_sa is null) as lacks_depths,
        max(sa) as largest_sa,
        {{ first_line() }}
    from {{ ref('acoustic_transects') }}
    group by all
),

unplaced as (
    select placed.stock, placed.survey, placed.year, count(*) as intervals, sum(length_m) as length_m
    from (from {{ ref('int_efforts') }} where kind = 'interval' and is_in_stock) as placed
    inner join {{ ref('stg_intervals') }} as given using (load_id, source_line)
    where transect is not null and not {{ is_transit('transect') }}
        and (placed.stratum is null or length_m is null or not placed.valid)
    group by all
),

sampling as (
    select
        {{ survey_year() }},
        bool_and(samples_from is null) as has_no_samples,
        string_agg(distinct stratum, ', ' order by stratum) filter (samples_from = 'whole_survey' and mean_sa > 0)
            as borrowers
    from {{ ref('acoustic_strata') }}
    group by all
),

-- Moving a transect to another stratum and loading with --replace leaves the old one alive.
moved as (
    select {{ survey_year() }}, string_agg(distinct transect, ', ' order by transect) as twins
    from (
        from {{ ref('acoustic_transects') }}
        qualify load_id > min(load_id) over (partition by {{ survey_year() }}, transect, length_m, printf('%.9g', sa))
            and sa > 0
    )
    group by all
),

listed as (
    select
        *,
        missing + coalesce(unplaced.intervals, 0) as lost,
        greatest(
            (missing_m + coalesce(unplaced.length_m, 0))
                / nullif(missing_m + coalesce(unplaced.length_m, 0) + coalesce(observed_m, 0), 0),
            case when unplaced.intervals > 0 and unplaced.length_m is null then lost / (lost + observed) end
        ) as lost_share,
        unnest([
            if(ts_slope is null, {
                check_name: 'no_target_strength', problem: 'the stock file gives no target_strength, so there is no index'
            }, null),
            if(has_no_samples, {
                check_name: 'no_survey_samples', problem: 'no lengths or fish have that survey, so there is no index'
            }, null),
            if(borrowers is not null, {
                check_name: 'borrowed_samples',
                problem: 'these strata have no samples, and take those of the whole survey: ' || borrowers
            }, null),
            if(twins is not null, {
                check_name: 'duplicate',
                problem: 'these transects stand in two strata with the same values, and count in both: ' || twins
            }, null),
            if(lost > 0, {
                check_name: 'missing_backscatter',
                problem: 'there is no data for ' || {{ counted('lost', 'interval') }} || ', whose length is left out too'
            }, null),
            if(lost_share > 0.1, {
                check_name: 'track_left_out',
                problem: printf('%.3g%% of the track is left out, for lack of backscatter, a length or a stratum. ',
                    100 * lost_share)
                    || 'If an empty cell is empty water, load with --fill nasc=0'
            }, null),
            if(lacks_depths, {
                check_name: 'no_fish_depth',
                problem: 'the target strength has a depth term, and some backscatter has no depth. '
                    || 'Load its layer_depth_m, or give target_strength.depth_m'
            }, null),
            if(uncorrected > 0, {
                check_name: 'no_dead_zone',
                problem: 'the dead zone is not corrected in ' || {{ counted('uncorrected', 'interval') }}
                    || ', for lack of the calibration, bottom_depth_m or bottom_sa'
            }, null),
            if(largest_sa > 0 and largest_sa < 1e-10, {
                check_name: 'unit_mistake', problem: 'the backscatter is so faint that sa may have been loaded as nasc'
            }, null)
        ]) as found
    from years
    inner join surveys using (stock, survey)
    left join unplaced using (stock, survey, year)
    left join sampling using (stock, survey, year)
    left join moved using (stock, survey, year)
)

select
    {{ survey_year() }},
    found.check_name,
    if(found.check_name in ('track_left_out', 'no_fish_depth'), 'error', 'warning') as severity,
    found.problem as detail,
    concat('In ', survey, ' ', year, ', ', found.problem, '.') as message,
    load_id,
    source_line
from listed
where found is not null
