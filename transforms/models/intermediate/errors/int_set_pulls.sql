-- The error between a trawl survey's sets, within strata. The pulls are scaled to the design variance
-- of each age, which also has what a stratum of one set borrows.

{{ config(materialized='ephemeral') }}

with sets as (
    select * from {{ ref('int_set_parts') }} semi join {{ ref('int_sample_raisings') }} using (stock, survey, year)
),

make_up as (
    select
        {{ component_survey_year() }}, pool, age,
        sum(fish) / sum(sum(fish)) over (partition by {{ survey_year() }}, pool) as share
    from (select *, unnest(['0 ' || sample_id, '1 ' || stratum, '2']) as pool from {{ ref('int_sample_ages') }})
    group by {{ component_survey_year() }}, pool, age
),

caught as (
    select {{ component_survey_year() }}, stratum, set_id, age, numbers * share as numbers_at_age
    from sets
    inner join make_up using (stock, survey, year, pool)
),

strata as (select {{ component_survey_year() }}, stratum, age, fsum(numbers_at_age) as total from caught group by all),

-- A set that was sampled is the same unit as its sample, which may also stand for sets that were not.
pulls as (
    select
        {{ component_survey_year() }}, age, concat('sample ', set_id) as unit,
        sqrt(unswept * sets / (sets - 1)) * (coalesce(numbers_at_age, 0) - total / sets) as pull
    from (from sets where sets > 1)
    inner join strata using (stock, survey, year, stratum)
    left join caught using ({{ component_survey_year() }}, stratum, set_id, age)
),

designs as (
    select
        {{ component_survey_year() }}, age,
        total * if(basis = 'hour', numbers_per_hour_se / nullif(numbers_per_hour, 0), numbers_se_thousands / nullif(numbers_thousands, 0))
            as design_se,
        coalesce(squares > (1e-9 * total) ^ 2, false) as has_pulls,
        squares
    from (select *, bin::integer as age from {{ ref('int_trawl_totals') }} where breakdown = 'age')
    inner join (select stock, survey, basis from {{ ref('int_surveys') }}) using (stock, survey)
    inner join (select {{ component_survey_year() }}, age, fsum(total) as total from strata group by all)
        using ({{ component_survey_year() }}, age)
    left join (select {{ component_survey_year() }}, age, fsum(pull ^ 2) as squares from pulls group by all)
        using ({{ component_survey_year() }}, age)
)

select {{ component_survey_year() }}, age, unit, pull * design_se / sqrt(squares) as pull
from pulls
inner join (from designs where has_pulls) using ({{ component_survey_year() }}, age)
union all
select {{ component_survey_year() }}, age, concat('age ', age), design_se
from designs
where not has_pulls
