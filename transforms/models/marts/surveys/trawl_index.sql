with efforts as (
    select
        {{ survey_year() }},
        sum(sets)::bigint as sets,
        count(*) as strata,
        count(*) filter (sets = 1) as single_set_strata,
        fsum(area_km2) as area_km2
    from {{ ref('trawl_strata') }}
    where in_index
    group by all
),

tows as (
    select {{ survey_year() }}, coalesce(any_value(tow_km2), median(swept_km2)) as tow_km2
    from {{ ref('int_counted_sets') }}
    inner join {{ ref('int_surveys') }} using (stock, survey)
    group by all
)

select
    efforts.*,
    tow_km2,
    {{ survey_estimates() }},
    {% for total, per_tow in {
        'numbers_thousands': 'mean_n_per_tow', 'numbers_se_thousands': 'mean_n_se',
        'biomass_t': 'mean_kg_per_tow', 'biomass_se_t': 'mean_kg_se',
    }.items() %}
    1000 * {{ total }} * tow_km2 / area_km2 as {{ per_tow }}{{ ',' if not loop.last }}
    {% endfor %}
from efforts
inner join tows using (stock, survey, year)
left join (from {{ ref('int_trawl_totals') }} where breakdown = 'total') using (stock, survey, year)
order by all
