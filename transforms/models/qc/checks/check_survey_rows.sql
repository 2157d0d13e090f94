-- Finds impossible and repeated sets, intervals, tows and strata.
with faulty as (
    select {{ survey_year() }}, 'set ' || set_id as unit, fault, load_id, source_line from {{ ref('int_sets') }}
    union all
    select {{ survey_year() }}, 'transect ' || transect, fault, load_id, source_line from {{ ref('int_transect_cells') }}
    union all
    select {{ survey_year() }}, 'station ' || station, fault, load_id, source_line from {{ ref('int_egg_tows') }}
    union all
    select
        {{ survey_year() }},
        'stratum ' || stratum,
        case
            when area_km2 < 0 then 'a negative area'
            when area_km2 != first(area_km2) over (
                partition by {{ survey_year() }}, from_year, stratum, shared_load order by load_id desc, source_line desc
            ) then 'another area than a later row'
        end,
        load_id,
        source_line
    from (
        select {{ survey_year() }}, from_year, stratum, area_km2, load_id, source_line, 0 as shared_load
        from {{ ref('stg_strata') }}
        union all
        select distinct stock, used.survey, given.year, from_year, given.stratum, given.area_km2, load_id,
            source_line, load_id
        from (select * exclude (stock) from {{ ref('stg_survey_strata') }}) as given
        inner join (select distinct stock, survey, load_id, stratum from {{ ref('int_strata') }}) as used
            using (load_id, stratum)
        where given.survey is null or contains(lower(used.survey), lower(given.survey))
    )
),

placed as (select *, {{ own_line_if_few('load_id, year, fault') }} as own_line from faulty where fault is not null)

select
    {{ survey_year() }},
    if(fault like '%later%', 'duplicate', 'impossible_value') as check_name,
    'error' as severity,
    fault || md5(string_agg(unit, ';' order by unit)) as detail,
    count(*) as value,
    concat(
        'In ', concat_ws(' ', survey, year), ', ', arg_min(unit, source_line), ' has ', fault,
        if(value > 1, ', and so do ' || value - 1 || ' more rows', ''),
        '. Correct it, or waive this to leave it out.'
    ) as message,
    load_id,
    min(source_line) as source_line
from placed
group by {{ survey_year() }}, fault, load_id, own_line
