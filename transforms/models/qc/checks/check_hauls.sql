-- Finds hauls and intervals of shared surveys that lack an effort or a stratum, or are lost or loaded twice.
with surveys as (
    select *
    from {{ ref('int_surveys') }}
    inner join (select stock, survey, shared_survey from {{ ref('int_stock_surveys') }}) using (stock, survey)
),

hauls as (select * from {{ ref('int_hauls') }} where is_in_stock),

efforts as (select * from {{ ref('int_efforts') }} where is_in_stock and valid),

no_effort as (
    select
        stock,
        survey,
        {{ finding('no_swept_area', 'error') }},
        concat(survey, if(
            is_stratified,
            ' has no swept areas and no durations, so it has no index. '
                || 'If it has distances, give its nominal wing_spread_m in the stock file.',
            ' has no strata and no durations, so it has no index. Load its strata.'
        )) as message
    from surveys
    where basis is null
),

no_areas as (
    select
        stock,
        survey,
        {{ finding('no_stratum_area', 'error') }},
        concat('The hauls of ', survey, ' name strata, and none has an area. Load them, or waive this to take a plain mean.') as message,
        {{ first_line() }}
    from efforts
    where not is_stratified
    group by stock, survey
    having count(distinct named_stratum) > 1 or bool_or(kind = 'interval')
),

in_two_strata as (
    select
        stock,
        survey,
        min(year) as year,
        {{ finding('overlapping_strata', 'error') }},
        count(*) as value,
        concat(
            'In ', survey, ', ', value, ' hauls or intervals lie in more than one stratum, first ', min(effort_id),
            '. Correct the bounds, or waive this to take the first stratum by name.'
        ) as message,
        {{ first_line(by='effort_id') }}
    from efforts
    where is_in_two_strata
    group by stock, survey
),

none_placed as (
    select
        {{ survey_year() }},
        {{ finding('no_hauls_in_strata', 'warning') }},
        concat('In ', survey, ' ', year, ', no valid haul or interval lies in the stock''s strata, so the year has no index.') as message,
        {{ first_line() }}
    from {{ ref('int_efforts') }}
    group by {{ survey_year() }}
    having not bool_or(valid and is_in_stock)
),

loaded_twice as (
    select
        {{ survey_year() }},
        {{ finding('duplicate', 'error') }},
        'own and shared' as detail,
        concat(survey, ' ', year, ' is loaded for this stock and as a shared survey, and both would count. Retract one.') as message,
        {{ first_line() }}
    from (
        select {{ survey_year() }}, 'haul' as kind, load_id, source_line from {{ ref('stg_sets') }}
        union all
        select {{ survey_year() }}, 'interval', load_id, source_line from {{ ref('stg_transects') }}
    )
    semi join efforts using (stock, survey, year, kind)
    group by {{ survey_year() }}
),

-- A file with a part of a year replaces all of that year.
replaced as (
    select survey as shared_survey, year, superseded_by as loaded_with, kind, count(*) as before
    from (
        select survey, year, superseded_by, valid, load_id, 'haul' as kind from {{ source('raw', 'hauls') }}
        union all
        select survey, year, superseded_by, valid, load_id, 'interval' from {{ source('raw', 'intervals') }}
    )
    anti join {{ source('meta', 'retractions') }} using (load_id)
    where valid and superseded_by is not null
    group by all
),

shrunk as (
    select
        {{ survey_year() }},
        {{ finding('shrunk_by_replace', 'error') }},
        value,
        concat(
            'In ', survey, ' ', year, ', the valid ', kind, 's fell from ', before, ' to ', value, ' when load ', load_id,
            ' replaced them. If that is only a part of the year, load the rest with --append; if it is right, waive this.'
        ) as message,
        load_id,
        source_line
    from (
        select
            {{ survey_year() }}, shared_survey, kind, min(loaded_with) as loaded_with, count(*) as value, {{ first_line() }}
        from {{ ref('int_shared_efforts') }}
        where valid
        group by all
    )
    inner join replaced using (shared_survey, year, kind, loaded_with)
    where value < 0.9 * before
),

rejected as (
    select
        {{ survey_year() }},
        {{ finding('sets_left_out', 'error') }},
        'invalid' as detail,
        count(*) filter (not valid) as value,
        concat(
            'In ', survey, ' ', year, ', ', value, ' of ', count(*), ' hauls are not valid, and are left out. ',
            'Check which codes the layout takes as valid, or waive this.'
        ) as message,
        {{ first_line(by='(valid, load_id, source_line)') }}
    from hauls
    semi join (from surveys where method = 'trawl') using (stock, survey)
    -- A set that failed before it had a stratum may be another stock's.
    where stratum is not null
    group by {{ survey_year() }}
    having value > count(*) / 3 and bool_or(valid)
),

estimated as (
    select
        {{ survey_year() }},
        {{ finding('estimated_swept_area', 'warning') }},
        count(*) as value,
        concat(
            'In ', survey, ' ', year, ', a distance or a wing spread is missing for ', {{ counted('value', 'haul') }},
            ', first ',
            min(haul_id), '. It is taken from the gear''s usual speed and spread.'
        ) as message,
        {{ first_line(by='haul_id') }}
    from hauls
    semi join (from surveys where method = 'trawl' and basis = 'area') using (stock, survey)
    where valid and is_swept_estimated
    group by {{ survey_year() }}
),

unlisted as (
    select
        stock,
        survey,
        min(year) as year,
        {{ finding('unknown_stratum', 'warning') }},
        string_agg(distinct stratum, ', ' order by stratum) as detail,
        concat(
            'In ', survey, ', ', count(*), ' hauls or intervals are in strata that have no area and are not the stock''s, ',
            'and so are left out: ', {{ first_few('list(distinct stratum order by stratum)') }}, '. Check their spelling.'
        ) as message,
        {{ first_line() }}
    from {{ ref('int_efforts') }}
    where valid and is_in_unlisted_stratum and not is_in_stock
    group by stock, survey
)

{{ union_by_name([
    'no_effort', 'no_areas', 'in_two_strata', 'none_placed', 'loaded_twice', 'shrunk', 'rejected', 'estimated', 'unlisted'
]) }}
