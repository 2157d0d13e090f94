with strata as (
    select {{ survey_year() }}, stratum, any_value(area_km2) as area_km2 from {{ ref('int_strata') }} group by all
),

visited as (
    select {{ survey_year() }}, stratum from {{ ref('int_recorded_sets') }} where stratum is not null
    union
    select {{ survey_year() }}, stratum from {{ ref('int_transect_rows') }}
),

-- A stratum with an area that year is expected in it, and so is one that is surveyed with none.
expected as (
    select *, true as is_visited from visited
    union all
    select {{ survey_year() }}, stratum, false
    from strata
    anti join visited using (stock, survey, year, stratum)
),

chosen as (
    select
        stock, survey, stratum, method,
        coalesce({{ is_among('stratum', 'strata') }}, true) or not is_stratified as is_chosen,
        is_chosen and not {{ is_among('stratum', 'exclude_strata') }} as in_index
    from (select distinct stock, survey, stratum from expected)
    inner join {{ ref('int_surveys') }} using (stock, survey)
)

select {{ survey_year() }}, stratum, method, area_km2, in_index
from expected
inner join chosen using (stock, survey, stratum)
left join strata using (stock, survey, year, stratum)
where is_visited or is_chosen
