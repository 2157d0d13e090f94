with strata as (
    select {{ survey_year() }}, stratum, area_km2, in_index, count(*) as sets
    from {{ ref('int_counted_sets') }}
    group by all
),

totals as (select * exclude (in_index) from {{ ref('int_trawl_estimates') }} where breakdown = 'total' and per = 'area')

select
    strata.*,
    numbers.estimate as numbers_thousands,
    sqrt(numbers.variance) as numbers_se_thousands,
    biomass.estimate as biomass_t,
    sqrt(biomass.variance) as biomass_se_t
from strata
left join (from totals where measure = 'numbers') as numbers using (stock, survey, year, stratum)
left join (from totals where measure = 'biomass') as biomass using (stock, survey, year, stratum)
order by all
