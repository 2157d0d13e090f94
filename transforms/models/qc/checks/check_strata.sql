-- Finds strata with no area, no effort or a single unit.
with coverage as (
    select
        coverage.*,
        -- In a survey's only year, a stratum that is never surveyed cannot be told from a missed one.
        is_ever_surveyed or min(year) over same_survey = max(year) over same_survey as is_expected
    from {{ ref('survey_coverage') }} as coverage
    semi join (from {{ ref('int_surveys') }} where is_stratified) using (stock, survey)
    window same_survey as (partition by stock, survey)
),

first_lines as (
    select {{ survey_year() }}, {{ first_line() }}
    from (
        select {{ survey_year() }}, load_id, source_line from {{ ref('int_recorded_sets') }}
        union all
        select {{ survey_year() }}, load_id, source_line from {{ ref('int_transect_rows') }}
    )
    group by all
),

troubles as (
    select
        *,
        case
            when not in_index or not is_expected then null
            when units > 0 and coalesce(area_km2, 0) = 0 then 'no_stratum_area'
            when area_km2 = 0 then null
            when units = 0 then if(method = 'trawl', 'missed_stratum', 'unsurveyed_stratum')
            when units = 1 then if(method = 'trawl', 'single_set_stratum', 'single_transect_stratum')
        end as check_name,
        area_km2 / sum(area_km2) filter (in_index and is_expected) over (partition by {{ survey_year() }}) as area_share
    from coverage
),

by_year as (
    select
        {{ survey_year() }},
        check_name,
        if(check_name = 'no_stratum_area', 'error', 'warning') as severity,
        string_agg(stratum, ', ' order by stratum) as detail,
        concat('In ', survey, ' ', year, ', ', case
            when check_name = 'no_stratum_area' then concat(
                'these surveyed strata have no area: ', detail, '. Load it, or waive this to leave them out.'
            )
            when check_name like 'single%' then concat(
                'these strata have a single ', if(method = 'trawl', 'set', 'transect'), ', and so no variance of ',
                'their own: ', detail, '. They borrow the relative variance of the others, if any has one.'
            )
            else concat(
                'these strata were not surveyed, and add nothing to the index: ',
                {{ first_few('list(stratum order by stratum)') }},
                case when count(area_km2) = count(*) then printf(' (%.3g%% of the area)', 100 * sum(area_share)) end, '.'
            )
        end) as message
    from troubles
    where check_name is not null
    group by {{ survey_year() }}, method, check_name
),

-- The yearly findings of a long survey are merged into one, which need not be of the worst year.
uneven as (
    select
        stock,
        survey,
        {{ finding('uneven_coverage', 'warning') }},
        string_agg(year::varchar, ', ' order by year) filter (missed > 0.1) as detail,
        concat(
            survey, ' missed over a tenth of its area in ',
            {{ first_few('list(year order by missed desc, year) filter (missed > 0.1)') }},
            printf(', and %.0f%% at worst, so its years do not compare. ', 100 * max(missed)),
            'Choose its `strata` in the stock file. The index over those of every year is in the common_ columns of its mart.'
        ) as message
    from (select {{ survey_year() }}, sum(area_share) as missed from troubles where units = 0 and check_name is not null
        group by all)
    group by stock, survey
    having count(*) > 3 and detail is not null
),

never_surveyed as (
    select
        stock,
        survey,
        {{ finding('unused_stratum', 'warning') }},
        string_agg(distinct stratum, ', ' order by stratum) as detail,
        concat(
            survey, ' has strata that were surveyed in no year, and are no part of its index: ',
            {{ first_few('list(distinct stratum order by stratum)') }}, '.'
        ) as message
    from coverage
    where in_index and not is_expected and area_km2 > 0
    group by stock, survey
),

carried_on as (
    select
        stock,
        survey,
        min(year) as year,
        {{ finding('area_carried_on', 'warning') }},
        string_agg(distinct stratum || ' of ' || carried_from, ', ' order by stratum || ' of ' || carried_from) as detail,
        concat(
            'In ', survey, ', these areas are also used in later years that have none: ', detail, '. If they hold ',
            'from a design year on, name that column from_year; if for one year, give them a last_year.'
        ) as message,
        {{ first_line() }}
    from {{ ref('int_strata') }}
    semi join (from coverage where units > 0) using (stock, survey, year, stratum)
    where carried_from is not null
    group by stock, survey
),

-- A misspelt name under `strata` would drop a stratum from the index.
named as (
    {% for names, any_case, severity in [
        ('strata', 'true', 'error'), ('exclude_strata', 'true', 'warning'),
        ('flatten(map_values(borrow_samples))', 'true', 'warning'), ('map_keys(borrow_samples)', 'false', 'warning'),
    ] %}
    select stock, survey, unnest({{ names }}) as name, {{ any_case }} as any_case, '{{ severity }}' as severity
    from {{ ref('int_surveys') }}
    {{ 'union all' if not loop.last }}
    {% endfor %}
),

misnamed as (
    select
        named.stock,
        named.survey,
        'unknown_stratum' as check_name,
        severity,
        string_agg(distinct name, ', ' order by name) as detail,
        concat('The stock file names strata that ', named.survey, ' does not have: ', detail, '.') as message
    from named
    anti join (
        select stock, survey, stratum from coverage
        union
        select stock, survey, named_stratum from {{ ref('int_efforts') }}
        union
        select stock, survey, stratum from {{ ref('stg_egg_tows') }}
    ) as known
        on known.stock = named.stock and known.survey = named.survey
        and if(any_case, {{ names_stratum('name', 'stratum') }}, stratum = name)
    group by named.stock, named.survey, severity
)

select * from by_year left join first_lines using (stock, survey, year)
union all by name
{{ union_by_name(['uneven', 'never_surveyed', 'carried_on', 'misnamed']) }}
