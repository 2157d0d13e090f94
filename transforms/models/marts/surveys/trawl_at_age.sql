with totals as (
    select
        {{ component_survey_year() }},
        bin::integer as age,
        {{ survey_estimates() }},
        {{ catch_rates() }}
    from {{ ref('int_trawl_totals') }}
    where breakdown = 'age' and bin is not null
)

{{ with_sample_errors('totals', {
    'numbers_thousands': 'numbers_se_thousands', 'biomass_t': 'biomass_se_t',
    'numbers_per_hour': 'numbers_per_hour_se', 'kg_per_hour': 'kg_per_hour_se',
}) }}
order by all
