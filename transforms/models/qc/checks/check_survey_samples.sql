-- Finds survey samples that match no stratum or set, are of an odd length or season, or lack ages.
with samples as (
    select
        {{ survey_year() }},
        sample_id,
        stratum,
        count(weight_g) = 0 as is_unweighed,
        weighted_avg(length_mm, count) as mean_mm,
        {{ first_line() }}
    from {{ ref('measurements') }}
    semi join {{ ref('int_surveys') }} using (stock)
    where survey is not null and is_sized
    group by {{ survey_year() }}, sample_id, stratum
),

-- The lengths of a set that was counted and weighed are judged by its mean weight, in check_trawl_units.
sets as (
    select {{ survey_year() }}, sample_id, true as has_set, bool_or(is_weighed) as is_weighed
    from (
        select {{ survey_year() }}, set_id as sample_id, has_both or (catch_n > 0 and catch_kg = 0) as is_weighed
        from {{ ref('int_sets') }}
        union all
        select {{ survey_year() }}, haul_id, false from {{ ref('int_hauls') }}
    )
    group by all
),

seasons as (select * from {{ ref('int_sample_seasons') }}),

strata as (select {{ survey_year() }}, stratum, true as is_surveyed from {{ ref('survey_coverage') }} where units > 0),

years as (select distinct {{ survey_year() }}, true as has_run from strata),

judged as (
    select
        *,
        quantile_disc(mean_mm, 0.5) over (partition by stock, survey) as usual_mm,
        quantile_disc(mean_mm, 0.75) over (partition by stock, survey) as long_mm,
        is_unweighed and method in ('acoustic', 'trawl')
            and not coalesce(is_weighed and method = 'trawl', false) as is_unproven,
        unnest([
            case
                when method is null then {check_name: 'unmatched_samples', problem: 'a survey with no transects, sets or tows'}
                when is_of_another_season then {
                    check_name: 'unmatched_samples',
                    problem: 'the id of no set and another season, and so no part in the key'
                }
                when has_run and has_set is null and (method = 'trawl' or is_surveyed is null) then {
                    check_name: 'unmatched_samples',
                    problem: if(method = 'trawl', 'the id of no set', 'no surveyed stratum')
                        || ', and so a place only among the samples that others borrow'
                }
            end,
            -- Target strength goes by length, and with no weight only other samples can tell its unit.
            case
                when is_unproven and mean_mm < greatest(40, usual_mm / 6)
                    then {check_name: 'unit_mistake', problem: 'lengths so short that they may be in cm'}
                when is_unproven and mean_mm > greatest(6 * usual_mm, 3 * long_mm, 500)
                    then {check_name: 'unit_mistake', problem: 'lengths so long that mm may have been loaded as cm'}
            end
        ]) as found
    from samples
    left join {{ ref('int_surveys') }} using (stock, survey)
    left join sets using (stock, survey, year, sample_id)
    left join (select {{ survey_year() }}, sample_id, is_of_another_season from seasons)
        using (stock, survey, year, sample_id)
    left join strata using (stock, survey, year, stratum)
    left join years using (stock, survey, year)
),

of_samples as (
    select
        stock,
        survey,
        min(year) as year,
        found.check_name,
        -- Young fish may be that short. No fish is that long.
        if(found.problem like '%so long%', 'error', 'warning') as severity,
        found.problem as detail,
        count(*) as value,
        concat(
            'In ', survey, ', ', {{ counted('value', 'sample') }}, ', first ', arg_min(sample_id, (load_id, source_line)),
            if(value = 1, ', has ', ', have '), found.problem, '.'
        ) as message,
        {{ first_line() }}
    from judged
    where found is not null
    group by stock, survey, found.check_name, found.problem
),

mixed_seasons as (
    select
        {{ survey_year() }},
        {{ finding('mixed_seasons', 'error') }},
        array_to_string(list(month order by month), ', ') as detail,
        concat(
            'In ', survey, ' ', year, ', the hauls or samples are of two seasons (months ', detail, '), which would share ',
            'one index or key. Give each season its own survey name, or waive this.'
        ) as message,
        arg_max(load_id, gap) as load_id,
        arg_max(source_line, gap) as source_line
    from (
        select
            {{ survey_year() }}, month, {{ first_line() }},
            month - lag(month) over (partition by {{ survey_year() }} order by month) as gap
        from (
            select {{ survey_year() }}, month, load_id, source_line
            from seasons
            semi join (from {{ ref('int_survey_samples') }} where age is not null) using (stock, survey, year)
            where not is_of_another_season
            union all
            select {{ survey_year() }}, month, load_id, source_line
            from {{ ref('int_hauls') }}
            where valid and is_in_stock and month is not null
        )
        group by {{ survey_year() }}, month
    )
    group by {{ survey_year() }}
    -- A winter survey may run from December to February.
    having max(gap) > 3 and (count(*) filter (gap > 3) > 1 or min(month) + 12 - max(month) > 3)
),

not_aged as (
    select
        {{ survey_year() }},
        'no_survey_ages' as check_name,
        component as detail,
        concat('In ', survey, ' ', year, ', no ', component, ' fish are aged, so they have no index at age.') as message
    from {{ ref('int_survey_samples') }}
    group by {{ survey_year() }}, component
    having count(age) = 0 and component != 'all'
        and (stock, survey, year) in (select ({{ survey_year() }}) from {{ ref('int_survey_samples') }} where age is not null)
)

select * replace (coalesce(severity, 'warning') as severity)
from ({{ union_by_name(['of_samples', 'mixed_seasons', 'not_aged']) }})
