select
    {{ survey_year() }},
    bin as length_class_mm,
    {{ survey_estimates() }},
    {{ catch_rates() }}
from {{ ref('int_trawl_totals') }}
where breakdown = 'length'
order by all
