{{ config(materialized='ephemeral') }}

with estimates as (
    select
        {{ component_survey_year() }}, age,
        if(basis = 'hour', numbers_per_hour, numbers_thousands) as number,
        if(basis = 'hour', kg_per_hour, biomass_t) as biomass
    from {{ ref('trawl_at_age') }}
    inner join {{ ref('int_surveys') }} using (stock, survey)
    where number is not null
    union all
    select {{ component_survey_year() }}, age, numbers_thousands, biomass_t
    from {{ ref('acoustic_at_age') }}
    where numbers_thousands is not null
),

-- In a year that has ages, an age that no sample holds is a zero.
grid as ({{ with_every_age('(select distinct ' ~ component_survey_year() ~ ' from estimates)') }}),

cells as (
    select
        {{ component_survey_year() }},
        age,
        coalesce(number, 0) as numbers,
        biomass / nullif(number, 0) as own_weight,
        coalesce(own_weight, {{ mean_of_own_age('own_weight', ', survey') }}) as weight
    from grid
    left join estimates using ({{ component_survey_year() }}, age)
)

select stock, component, 'index' as quantity, survey, year, age, numbers as value from cells
union all
select stock, component, 'index_weight', survey, year, age, weight from cells
