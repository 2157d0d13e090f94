-- A stratum's backscatter is common to its ages.
with of_design as (
    select {{ component_survey_year() }}, age, concat('stratum ', stratum) as unit, thousands_se as pull
    from {{ ref('int_acoustic_strata_at_age') }}
    union all
    select {{ component_survey_year() }}, age, unit, pull from {{ ref('int_set_pulls') }}
),

totals as (
    select {{ component_survey_year() }}, age, total, design_variance / total ^ 2 as design_variance
    from (select {{ component_survey_year() }}, age, fsum(numbers) as total from {{ ref('int_raised_samples') }} group by all)
    inner join (select {{ component_survey_year() }}, age, {{ whole_sum('(pull ^ 2)') }} as design_variance from of_design group by all)
        using ({{ component_survey_year() }}, age)
    where total > 0 and design_variance is not null
),

pulls as (
    select {{ component_survey_year() }}, 'index' as quantity, age, unit, fsum(pull / total) as pull
    from ({{ union_by_name(['of_design', ref('int_composition_pulls'), ref('int_key_pulls')]) }})
    inner join totals using ({{ component_survey_year() }}, age)
    group by all
)

select
    {{ component_survey_year() }}, age, other_age, covariance,
    case when age = other_age then covariance - design_variance end as added
from ({{ cross_products('pulls', 'pull', 'covariance') }})
inner join totals using ({{ component_survey_year() }}, age)
