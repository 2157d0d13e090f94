select
    stock,
    component,
    survey,
    year,
    bin::integer as age,
    numbers_thousands,
    numbers_se_thousands,
    biomass_t,
    biomass_se_t
from {{ ref('int_trawl_totals') }}
where breakdown = 'age' and bin is not null
order by all
