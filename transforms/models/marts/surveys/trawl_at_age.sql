select
    {{ component_survey_year() }},
    bin::integer as age,
    {{ survey_estimates() }},
    {{ catch_rates() }}
from {{ ref('int_trawl_totals') }}
where breakdown = 'age' and bin is not null
order by all
