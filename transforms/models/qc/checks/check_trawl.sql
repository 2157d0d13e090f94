-- Finds sets that dominate a year or are left out, and catches that lack a measure or a sample.
with sets as (select * from {{ ref('int_counted_sets') }}),

contributions as (
    select
        *,
        {% for caught in ['catch_n', 'catch_kg'] %}
        stratum_weight * {{ caught }} / effort / count({{ caught }}) over (partition by {{ survey_year() }}, stratum)
            as {{ caught }}_raised{{ ',' if not loop.last }}
        {% endfor %}
    from sets
    where in_index
),

shares as (
    select
        *,
        greatest(
            catch_n_raised / nullif(sum(catch_n_raised) over same_year, 0),
            catch_kg_raised / nullif(sum(catch_kg_raised) over same_year, 0)
        ) as value
    from contributions
    window same_year as (partition by {{ survey_year() }})
),

dominant as (
    select
        {{ survey_year() }},
        'dominant_set' as check_name,
        set_id as detail,
        value,
        concat('In ', survey, ' ', year, ', set ', set_id, printf(' makes %.0f%% of the index.', 100 * value)) as message,
        catch_load_id as load_id,
        catch_line as source_line
    from shares
    inner join {{ ref('int_surveys') }} using (stock, survey)
    where value > most_set_share
),

usable as (
    select * from {{ ref('int_sets') }}
    semi join (from {{ ref('int_surveys') }} where method = 'trawl') using (stock, survey)
    anti join (from {{ ref('int_stratum_areas') }} where not in_index) using (stock, survey, year, stratum)
    where fault is null
),

as_loaded as (select * from {{ ref('int_recorded_sets') }} semi join usable using (stock, survey, load_id, source_line)),

-- If they were empty, or unlike the others, the index is out by as much as their share.
left_out as (
    select
        {{ survey_year() }},
        'sets_left_out' as check_name,
        count(left_out) as value,
        if(value > 0.1 * count(*), 'error', 'warning') as severity,
        string_agg(distinct left_out, '; or ' order by left_out) as detail,
        concat(
            'In ', survey, ' ', year, ', ', value, ' of ', {{ counted('count(*)', 'set') }}, ' are left out, first ',
            min(set_id) filter (left_out is not null), ', for having ', detail, '.',
            if(detail like '%neither%', ' If an empty cell is an empty set, load with --fill catch_n=0 --fill catch_kg=0.', '')
        ) as message,
        arg_min(load_id, (load_id, source_line)) filter (left_out is not null) as load_id,
        arg_min(source_line, (load_id, source_line)) filter (left_out is not null) as source_line
    from usable
    semi join (from {{ ref('int_surveys') }} where basis is not null) using (stock, survey)
    group by {{ survey_year() }}
    -- A few sets with no catch have a finding of their own.
    having value > 0 and (severity = 'error' or detail not like 'neither%' or detail like '%;%')
),

false_zeros as (
    select
        {{ survey_year() }},
        'false_zero' as check_name,
        count(*) as value,
        concat(
            'In ', survey, ' ', year, ', there are fish with a weight of zero, or a weight with no fish, in ',
            {{ counted('value', 'set') }}, ', first ', min(set_id),
            '. The zero is taken as missing, and estimated from the other.'
        ) as message,
        arg_min(catch_load_id, set_id) as load_id,
        arg_min(catch_line, set_id) as source_line
    from sets
    where has_false_zero
    group by {{ survey_year() }}
),

rounded_away as (
    select
        {{ survey_year() }},
        'rounded_weights' as check_name,
        sum(catch_n_raised) filter (catch_kg = 0) / nullif(sum(catch_n_raised), 0) as value,
        concat(
            'In ', survey, ' ', year, printf(', %.0f%% of the fish are in catches whose weight was rounded to 0, ',
                100 * value),
            'so the biomass is too low.'
        ) as message,
        arg_max(catch_load_id, catch_n_raised) filter (catch_kg = 0) as load_id,
        arg_max(catch_line, catch_n_raised) filter (catch_kg = 0) as source_line
    from contributions
    group by {{ survey_year() }}
    having value > 0.5
),

-- A survey that never records one of the two measures is no fault.
unrecorded as (
    select
        {{ survey_year() }},
        'missing_catch' as check_name,
        count(*) as value,
        concat(
            'In ', survey, ' ', year, ', the number or weight caught is missing for ', {{ counted('value', 'set') }},
            ', first ', min(set_id), '. One is estimated from the other where the year gives a mean weight; ',
            'a set with neither is left out.'
        ) as message,
        {{ first_line() }}
    from (
        select * from as_loaded
        qualify coalesce(catch_n, catch_kg) is null
            or (catch_n is null and catch_kg > 0 and count(catch_n) over (partition by stock, survey) > 0)
            or (catch_kg is null and catch_n > 0 and count(catch_kg) over (partition by stock, survey) > 0)
    )
    group by {{ survey_year() }}
),

odd_habitat as (
    select
        {{ survey_year() }},
        'impossible_habitat' as check_name,
        count(*) as value,
        concat(
            'In ', survey, ' ', year, ', an impossible depth or temperature is taken as missing in ',
            {{ counted('value', 'set') }}, ', first ', min(set_id), '.'
        ) as message,
        {{ first_line() }}
    from as_loaded
    where not {{ is_sea_depth('depth_m') }} or not {{ is_sea_temperature('bottom_temp_c') }}
    group by {{ survey_year() }}
),

samples as (select distinct {{ survey_year() }}, sample_id as set_id from {{ ref('int_survey_samples') }}),

empty_and_measured as (
    select
        {{ survey_year() }},
        'zero_catch_with_fish' as check_name,
        count(*) filter (is_empty) as value,
        if(value > 0.1 * count(*), 'error', 'warning') as severity,
        concat(
            'In ', survey, ' ', year, ', fish were measured from ', {{ counted('value', 'set') }}, ' with no catch, first ',
            min(set_id) filter (is_empty), '. The catch counts as zero, so load it if it is missing.'
        ) as message,
        arg_min(load_id, set_id) filter (is_empty) as load_id,
        arg_min(source_line, set_id) filter (is_empty) as source_line
    from (select *, greatest(catch_n, catch_kg) = 0 as is_empty from sets where in_index)
    where not is_empty or (stock, survey, year, set_id) in (select (stock, survey, year, set_id) from samples)
    group by {{ survey_year() }}
    having value > 0
),

unsampled as (
    select
        {{ survey_year() }},
        'unsampled_sets' as check_name,
        count(*) as value,
        concat(
            'In ', survey, ' ', year, ', no sample has the id of ', {{ counted('value', 'set') }}, ' with a catch, first ',
            min(set_id), '. Lengths and ages come from the stratum''s samples, or else the year''s.'
        ) as message,
        {{ first_line() }}
    from sets
    semi join samples using (stock, survey, year)
    anti join samples as own using (stock, survey, year, set_id)
    where greatest(catch_n, catch_kg) > 0
    group by {{ survey_year() }}
),

not_indexed as (
    select
        stock,
        survey,
        'sets_not_indexed' as check_name,
        concat(survey, ' has transects, so its sets make no index. For one, give them another survey name.') as message,
        {{ first_line() }}
    from {{ ref('stg_sets') }}
    semi join (from {{ ref('int_surveys') }} where method = 'acoustic') using (stock, survey)
    group by stock, survey
)

select * replace (coalesce(severity, 'warning') as severity)
from ({{ union_by_name([
    'dominant', 'left_out', 'false_zeros', 'rounded_away', 'unrecorded', 'odd_habitat',
    'empty_and_measured', 'unsampled', 'not_indexed'
]) }})
