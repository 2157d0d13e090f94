with assigned as (
    select
        {{ survey_year() }}, sources.stratum, reach, component, age, length_mm,
        fish / haul_fish as fish,
        weight_kg / haul_fish as weight_kg
    from {{ ref('int_acoustic_sources') }} as sources
    inner join {{ ref('int_survey_samples') }} as samples using (stock, survey, year, sample_id)
    where source_stratum is not distinct from samples.stratum
)

select
    {{ survey_year() }},
    stratum,
    ['own', 'named_strata', 'whole_survey'][reach + 1] as samples_from,
    component,
    age,
    sum(fish) as fish,
    sum(fish * length_mm) as length_sum_mm,
    sum(fish * (length_mm / 10) ^ (ts_slope / 10)) * 10 ^ (ts_intercept / 10) as cross_section_m2,
    sum(weight_kg) as weight_kg
from assigned
inner join {{ ref('int_surveys') }} using (stock, survey)
group by {{ survey_year() }}, stratum, reach, component, age, ts_intercept
