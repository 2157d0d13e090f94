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
),

common_counts as (
    select stock, survey, count(*) as common_strata from ({{ common_strata(ref('trawl_strata')) }}) group by all
),

common as (
    select
        {{ survey_year() }},
        {% for name in survey_estimates().split(', ') + ['numbers_per_hour'] %}
        {{ name }} as common_{{ name }}{{ ',' if not loop.last }}
        {% endfor %}
    from {{ ref('int_trawl_totals') }}
    where breakdown = 'common'
)

select
    efforts.*,
    tow_km2,
    {{ survey_estimates() }},
    {% for total, per_tow in {
        'numbers_thousands': 'mean_n_per_tow', 'numbers_se_thousands': 'mean_n_se',
        'biomass_t': 'mean_kg_per_tow', 'biomass_se_t': 'mean_kg_se',
    }.items() %}
    1000 * {{ total }} * tow_km2 / area_km2 as {{ per_tow }},
    {% endfor %}
    {{ catch_rates() }},
    coalesce(common_strata, 0) as common_strata,
    common.* exclude (stock, survey, year)
from efforts
inner join tows using (stock, survey, year)
left join (from {{ ref('int_trawl_totals') }} where breakdown = 'total') using (stock, survey, year)
left join common using (stock, survey, year)
left join common_counts using (stock, survey)
order by all
