{% set bounds = ['min_depth_m', 'max_depth_m', 'min_latitude', 'max_latitude', 'min_longitude', 'max_longitude'] %}

with shared_years as (select distinct {{ survey_year() }}, shared_survey, loaded_with from {{ ref('int_shared_efforts') }}),

years as (
    select {{ survey_year() }} from {{ ref('stg_sets') }}
    union
    select {{ survey_year() }} from {{ ref('stg_transects') }} where event = 'transect'
    union
    select {{ survey_year() }} from shared_years
),

came_with_survey as (
    select * exclude (stock)
    from {{ ref('stg_survey_strata') }}
    inner join (select load_id, loaded_with from {{ source('meta', 'loads') }}) using (load_id)
),

-- A year takes the strata that were loaded with it, or else the latest of its survey.
providers as (
    select {{ survey_year() }}, shared_survey, other.loaded_with, bool_or(other.loaded_with = own.loaded_with) as is_own
    from shared_years as own
    inner join (
        select distinct survey as shared_survey, loaded_with
        from (
            select survey, load_id from {{ source('raw', 'hauls') }}
            union
            select survey, load_id from {{ source('raw', 'intervals') }}
        )
        inner join {{ source('meta', 'loads') }} using (load_id)
        semi join came_with_survey using (loaded_with)
    ) as other using (shared_survey)
    group by {{ survey_year() }}, shared_survey, other.loaded_with
    qualify is_own or row_number() over (partition by {{ survey_year() }} order by is_own desc, other.loaded_with desc) = 1
),

offered as (
    select years.*, true as is_stock_s_own, own.* exclude (stock, survey, year), own.year as given_year
    from years
    inner join {{ ref('stg_strata') }} as own on own.stock = years.stock and lower(own.survey) = lower(years.survey)
    union all by name
    select
        stock, providers.survey, providers.year, false as is_stock_s_own,
        shared.* exclude (survey, year, loaded_with), shared.year as given_year
    from providers
    inner join came_with_survey as shared using (loaded_with)
    where shared.survey is null or contains(lower('-' || shared_survey || '-'), lower('-' || shared.survey || '-'))
),

outlined as (select distinct load_id, source_line, true as has_outline from {{ source('raw', 'stratum_vertices') }}),

in_force as (
    select
        *,
        coalesce(has_outline, coalesce({{ bounds | join(', ') }}) is not null) as is_bounded,
        coalesce(given_year, from_year, 0) as since
    from offered
    left join outlined using (load_id, source_line)
    where area_km2 >= 0 and year between since and coalesce(last_year, year)
),

-- A stock's own bounded strata are a design of their own, and take the place of the survey's.
designed as (
    select * from in_force
    qualify is_stock_s_own or not bool_or(is_stock_s_own and is_bounded) over (partition by {{ survey_year() }})
)

select
    {{ survey_year() }},
    stratum,
    first(area_km2) over (partition by {{ survey_year() }}, lower(stratum) order by is_stock_s_own desc, since desc,
        load_id desc, source_line desc)
        as area_km2,
    is_stock_s_own,
    is_bounded,
    coalesce(has_outline, false) as has_outline,
    {{ bounds | join(', ') }},
    case when given_year < year and last_year is null then given_year end as carried_from,
    load_id,
    source_line
from designed
qualify rank() over (partition by {{ survey_year() }}, lower(stratum) order by is_stock_s_own desc, since desc,
    load_id desc) = 1
