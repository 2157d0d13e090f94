with strata as (
    select * from {{ ref('stg_strata') }}
    where area_km2 >= 0
    qualify row_number() over (partition by stock, survey, year, stratum order by load_id desc, source_line desc) = 1
),

visited as (
    select {{ survey_year() }}, stratum from {{ ref('stg_sets') }}
    union
    select {{ survey_year() }}, stratum from {{ ref('stg_transects') }} where event = 'transect'
),

-- Every stratum that the survey has in any year is expected in each.
expected as (
    select * from visited
    union
    select {{ survey_year() }}, stratum
    from (select distinct {{ survey_year() }} from visited)
    inner join (select distinct stock, survey, stratum from strata) using (stock, survey)
)

select
    {{ survey_year() }},
    stratum,
    method,
    coalesce(dated.area_km2, undated.area_km2) as area_km2,
    not list_contains(exclude_strata, lower(stratum)) as in_index
from expected
inner join {{ ref('int_surveys') }} using (stock, survey)
left join strata as dated using (stock, survey, year, stratum)
left join (select stock, survey, stratum, area_km2 from strata where year is null) as undated
    using (stock, survey, stratum)
