select
    {{ survey_year() }},
    variable,
    value,
    sum(sum(habitat_share)) over up_to_here as habitat_cdf,
    sum(sum(catch_share)) over up_to_here as catch_cdf
from {{ ref('habitat_sets') }}
group by {{ survey_year() }}, variable, value
window up_to_here as (partition by {{ survey_year() }}, variable order by value)
order by all
