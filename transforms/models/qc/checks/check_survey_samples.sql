-- Finds survey samples that match no stratum or set, look too short, or lack ages.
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

sets as (select distinct {{ survey_year() }}, set_id as sample_id, true as has_set from {{ ref('int_sets') }}),

strata as (select {{ survey_year() }}, stratum, true as is_surveyed from {{ ref('survey_coverage') }} where units > 0),

years as (select distinct {{ survey_year() }}, true as has_run from strata),

judged as (
    select
        *,
        max(mean_mm) over (partition by stock, survey) as longest_mm,
        unnest([
            case
                when method is null then {check_name: 'unmatched_samples', problem: 'a survey with no transects, sets or tows'}
                when has_run and has_set is null and (method = 'trawl' or is_surveyed is null) then {
                    check_name: 'unmatched_samples',
                    problem: if(method = 'trawl', 'the id of no set', 'no surveyed stratum')
                        || ', and so a place only among the samples that others borrow'
                }
            end,
            -- Target strength goes by length, and with no weight only other samples can tell its unit.
            if(is_unweighed and method in ('acoustic', 'trawl') and mean_mm < greatest(40, longest_mm / 6), {
                check_name: 'unit_mistake', problem: 'lengths so short that they may be in cm'
            }, null)
        ]) as found
    from samples
    left join {{ ref('int_surveys') }} using (stock, survey)
    left join sets using (stock, survey, year, sample_id)
    left join strata using (stock, survey, year, stratum)
    left join years using (stock, survey, year)
),

of_samples as (
    select
        stock,
        survey,
        min(year) as year,
        found.check_name,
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

select *, 'warning' as severity from ({{ union_by_name(['of_samples', 'not_aged']) }})
