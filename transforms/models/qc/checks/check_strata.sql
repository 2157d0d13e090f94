-- Finds strata with no area, no effort or a single unit.
with coverage as (select * from {{ ref('survey_coverage') }}),

first_lines as (
    select {{ survey_year() }}, {{ first_line() }}
    from (
        select {{ survey_year() }}, load_id, source_line from {{ ref('stg_sets') }}
        union all
        select {{ survey_year() }}, load_id, source_line from {{ ref('stg_transects') }}
    )
    group by all
),

troubles as (
    select
        *,
        case
            when units > 0 and coalesce(area_km2, 0) = 0 then 'no_stratum_area'
            when not in_index or area_km2 = 0 then null
            when units = 0 then if(method = 'trawl', 'missed_stratum', 'unsurveyed_stratum')
            when units = 1 then if(method = 'trawl', 'single_set_stratum', 'single_transect_stratum')
        end as check_name,
        area_km2 / sum(area_km2) filter (in_index) over (partition by {{ survey_year() }}) as area_share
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
                'these strata were not surveyed, and add nothing to the index: ', detail,
                case when count(area_km2) = count(*) then printf(' (%.3g%% of the area)', 100 * sum(area_share)) end, '.'
            )
        end) as message
    from troubles
    where check_name is not null
    group by {{ survey_year() }}, method, check_name
),

named as (
    select stock, survey, unnest(exclude_strata) as name, true as any_case from {{ ref('int_surveys') }}
    union all
    select stock, survey, unnest(flatten(map_values(borrow_samples))), true from {{ ref('int_surveys') }}
    union all
    select stock, survey, unnest(map_keys(borrow_samples)), false from {{ ref('int_surveys') }}
),

misnamed as (
    select
        named.stock,
        named.survey,
        {{ finding('unknown_stratum', 'warning') }},
        string_agg(distinct name, ', ' order by name) as detail,
        concat('The stock file names strata that ', named.survey, ' does not have: ', detail, '.') as message
    from named
    anti join (
        select stock, survey, stratum from coverage
        union
        select stock, survey, stratum from {{ ref('stg_egg_tows') }}
    ) as known
        on known.stock = named.stock and known.survey = named.survey
        and if(any_case, lower(stratum) = lower(name), stratum = name)
    group by named.stock, named.survey
)

select * from by_year left join first_lines using (stock, survey, year)
union all by name
select * from misnamed
