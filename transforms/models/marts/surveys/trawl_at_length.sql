select
    {{ survey_year() }},
    bin as length_class_mm,
    numbers_thousands,
    numbers_se_thousands,
    biomass_t,
    biomass_se_t
from {{ ref('int_trawl_totals') }}
where breakdown = 'length'
order by all
