-- Finds stocks whose species a shared survey does not hold, in all of it or in a part.
with taken as (select * from {{ ref('int_stock_surveys') }}),

surveys as (select * from {{ ref('int_surveys') }}),

codes as (select * from {{ ref('int_survey_species') }}),

shared as (
    select lower(survey) as name from {{ ref('stg_hauls') }} union select lower(survey) from {{ ref('stg_intervals') }}
),

not_taken as (
    select
        named.stock,
        named.survey,
        if(name is null, 'unknown_survey', 'no_species') as check_name,
        if(
            name is null,
            concat('The stock file chooses from a survey ', named.survey, ', and none has that name. The shared ones are ',
                (select {{ first_few('list(name order by name)') }} from shared), '.'),
            concat('The stock file names ', named.survey, ', and lists no `species` to take from it.')
        ) as message
    from {{ ref('stg_survey_settings') }} as named
    left join shared on name = lower(named.survey)
    anti join surveys on surveys.stock = named.stock and lower(surveys.survey) = lower(named.survey)
    anti join taken on taken.stock = named.stock and taken.survey = named.survey
    where name is not null or (
        list_has_any(json_keys(named.settings), ['species', 'strata', 'calibration', 'wing_spread_m'])
        and exists (from shared)
    )
),

unknown_species as (
    select
        stock,
        survey,
        'unknown_species' as check_name,
        concat(
            survey, ' has no ', if(method = 'acoustic', 'backscatter', 'catch'),
            ' of the stock''s species, so its index would be zero. ',
            'Its commonest codes are ', {{ first_few('commonest', most=8) }}, '. List the right ones as `',
            if(method = 'acoustic', 'acoustic_categories', 'species'), '` under the survey in the stock file.'
        ) as message
    from taken
    left join surveys using (stock, survey)
    left join (
        select shared_survey, is_echo, list(species order by rows desc, species) as commonest
        from (select survey as shared_survey, found_in = 'backscatter' as is_echo, species, sum(rows) as rows from codes
            group by all)
        group by all
    ) as known on known.shared_survey = taken.shared_survey and is_echo = coalesce(method = 'acoustic', false)
    where len(if(method = 'acoustic', categories, species)) = 0
),

-- The rows whose code no accepted one replaces, by the list that the code is from.
lists as (
    select stock, taken.survey, species_list, sum(rows) as rows,
        bool_or(list_contains(taken.species, codes.species)) as has_species,
        sum(sum(rows)) over (partition by stock, taken.survey) as all_rows
    from taken
    inner join codes on codes.survey = shared_survey
    where codes.species = species_as_recorded and species_list is not null
    group by stock, taken.survey, species_list
),

other_lists as (
    select
        stock,
        survey,
        'unknown_species' as check_name,
        string_agg(species_list, ', ' order by species_list) filter (not has_species and rows > 0.1 * all_rows) as detail,
        concat(
            'Part of ', survey, ' codes its species by another list (', detail, '), and has none of the stock''s. ',
            'Add its code in that list to `species`, or waive this if those hauls caught none.'
        ) as message
    from lists
    group by stock, survey
    having bool_or(has_species) and detail is not null
),

occurrence as (
    select {{ survey_year() }}, count(*) as units, count(*) filter (is_present) as present, {{ first_line() }}
    from (
        select {{ survey_year() }}, greatest(catch_n, catch_kg) > 0 as is_present, load_id, source_line
        from {{ ref('int_counted_sets') }}
        union all
        select {{ survey_year() }}, sa > 0, load_id, source_line from {{ ref('acoustic_transects') }}
    )
    semi join taken using (stock, survey)
    group by all
),

-- A missing file, or a code that changed, makes a whole year of zeros.
absent_years as (
    select
        {{ survey_year() }},
        'species_absent' as check_name,
        concat(
            'In ', survey, ' ', year, ', the species is in none of ', units,
            printf(' hauls or transects, and in other years in %.0f%%. ', 100 * usual),
            'Check that the year''s catches are loaded, and under which code.'
        ) as message,
        load_id,
        source_line
    from (
        select *, sum(present) over other_years / sum(units) over other_years as usual
        from occurrence
        window other_years as (
            partition by stock, survey order by year range between 5 preceding and 5 following exclude current row
        )
    )
    where present = 0 and (1 - usual) ^ units < 1e-4
)

select *, 'error' as severity
from ({{ union_by_name(['not_taken', 'unknown_species', 'other_lists', 'absent_years']) }})
