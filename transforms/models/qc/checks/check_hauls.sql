-- Finds hauls of shared surveys that cannot be placed or raised, or that stand twice.
{% set haul = survey_year() ~ ', haul_id' %}

with surveys as (
    select * from {{ ref('int_surveys') }} inner join (select stock, survey, shared_survey
        from {{ ref('int_stock_surveys') }}) using (stock, survey)
),

hauls as (select * from {{ ref('int_hauls') }} where is_in_stock),

efforts as (select * from {{ ref('int_efforts') }} where is_in_stock and valid),

parts as (select * from {{ ref('int_catch_parts') }}),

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
        arg_min(load_id, (valid, load_id, source_line)) as load_id,
        arg_min(source_line, (valid, load_id, source_line)) as source_line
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

with_rows as (
    select survey as shared_survey, year, 'haul' as kind, haul_id as effort_id from {{ ref('stg_haul_catches') }}
    union
    select survey, year, 'haul', haul_id from {{ ref('stg_haul_lengths') }}
    union
    select survey, year, 'interval', interval_id from {{ ref('stg_backscatter') }}
),

rowless as (
    select
        {{ survey_year() }}, shared_survey, kind,
        count(*) as units,
        count(*) filter (has_rows is null) as value,
        {{ first_line(by='(has_rows is not null, load_id, source_line)') }},
        sum(value) over other_years / sum(units) over other_years as usual
    from efforts
    inner join (select stock, survey, shared_survey, if(method = 'trawl', 'haul', 'interval') as kind from surveys)
        using (stock, survey, kind)
    left join (select *, true as has_rows from with_rows) using (shared_survey, year, kind, effort_id)
    group by {{ survey_year() }}, shared_survey, kind
    window other_years as (
        partition by stock, survey order by year rows between unbounded preceding
            and unbounded following exclude current row
    )
),

-- Where nearly every haul or interval has a row of some species, many with none mean a file cut short.
without_rows as (
    select
        {{ survey_year() }},
        {{ finding('hauls_without_catch', 'error') }},
        value,
        concat(
            'In ', survey, ' ', year, ', ', value, ' of ', units, ' valid ', kind, 's have no row of any species, and ',
            'count as zeros. Check that the files are whole, or waive this.'
        ) as message,
        load_id,
        source_line
    from rowless
    left join (
        select survey as shared_survey, count(distinct species) as species from {{ ref('int_survey_species') }} group by all
    ) using (shared_survey)
    where value > 2 and (
        (kind = 'haul' and species >= 20 and value > 0.1 * units) or (usual < 0.02 and value > 0.2 * units)
    )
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
),

repeated as (
    select
        {{ survey_year() }},
        {{ finding('duplicate', 'error') }},
        'catches' as detail,
        count(distinct haul_id) as value,
        concat(
            'In ', survey, ' ', year, ', the same catch or lengths stand twice for ', {{ counted('value', 'haul') }},
            ', first ', min(haul_id),
            '. Remove the repeats, give the layout `distinct` or a category, or waive this to add them up.'
        ) as message,
        {{ first_line(by='haul_id') }}
    from parts
    where is_repeated
    group by {{ survey_year() }}
),

-- Where nothing raises the lengths they are taken as the whole catch, which its weight should bear out.
whole_catches as (
    select *, catch_kg / nullif(by_length, 0) as ratio
    from (select {{ haul }}, sum(catch_kg) as catch_kg, {{ first_line() }} from parts group by all
        having bool_and(is_taken_as_whole))
    inner join (select {{ haul }}, sum(raised * length_mm ^ 3) as by_length from {{ ref('int_haul_lengths') }} group by all)
        using ({{ haul }})
    where catch_kg > 0
),

not_raised as (
    select
        {{ survey_year() }},
        {{ finding('lengths_not_raised', 'error') }},
        sum(catch_kg) / sum(by_length) / any_value(usual) as value,
        concat(
            'In ', survey, ' ', year, printf(', the catches weigh %.3g times what their measured fish would, ', value),
            'so the lengths seem to be subsamples. Load a raising_factor, a sample_kg or a catch_n.'
        ) as message,
        {{ first_line(by='-ratio') }}
    from (select *, least(median(ratio) over (partition by stock, survey), 3e-8) as usual from whole_catches)
    group by {{ survey_year() }}
    having value > 1.5
),

open_ages as (
    select
        {{ survey_year() }},
        'plus_group_mismatch' as check_name,
        sum(count) filter (is_open) as value,
        if(value > 0.1 * sum(count) filter (age >= youngest), 'error', 'warning') as severity,
        concat(
            'In ', survey, ' ', year, ', ', {{ figure('value') }}, ' fish are aged as ', any_value(youngest),
            '+ or the like, below the stock''s plus group. They are taken as that age alone.'
        ) as message,
        arg_min(load_id, (not is_open, load_id, source_line)) as load_id,
        arg_min(source_line, (not is_open, load_id, source_line)) as source_line
    from (
        select
            fish.*,
            plus_group and age < last_age as is_open,
            min(age) filter (plus_group and age < last_age) over (partition by {{ survey_year() }}) as youngest
        from ({{ of_stock_species('stg_haul_fish') }}) as fish
        inner join {{ ref('stg_stocks') }} using (stock)
        semi join {{ ref('measurements') }} as used on used.stock = fish.stock and used.load_id = fish.load_id
            and used.source_line = fish.source_line
    )
    group by {{ survey_year() }}
    having value > 0
)

{{ union_by_name([
    'no_effort', 'no_areas', 'in_two_strata', 'none_placed', 'loaded_twice', 'shrunk',
    'rejected', 'estimated', 'without_rows', 'repeated', 'unlisted', 'not_raised', 'open_ages'
]) }}
