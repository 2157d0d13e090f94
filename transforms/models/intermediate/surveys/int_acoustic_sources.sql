{{ config(materialized='ephemeral') }}

-- With equal weights every haul counts as one fish, however many it caught or had measured.
with samples as (
    select
        {{ survey_year() }}, stratum as source_stratum, sample_id,
        sum(fish) as sampled_fish,
        if(haul_weights = 'equal', sampled_fish, 1) as haul_fish
    from {{ ref('int_survey_samples') }}
    inner join (from {{ ref('int_surveys') }} where method = 'acoustic') using (stock, survey)
    group by {{ survey_year() }}, stratum, sample_id, haul_weights
),

sampled_strata as (select distinct {{ survey_year() }}, source_stratum from samples),

-- A stratum with no samples takes those of the strata that the stock file names for it, or
-- else all of that year's.
sources as (
    select
        {{ survey_year() }},
        stratum,
        source_stratum,
        case
            when source_stratum = stratum then 0
            when list_contains(list_transform(borrow_samples[stratum], lambda name: lower(name)), lower(source_stratum))
                then 1
            else 2
        end as reach
    from (select distinct {{ survey_year() }}, stratum from {{ ref('acoustic_transects') }})
    inner join sampled_strata using (stock, survey, year)
    inner join {{ ref('int_surveys') }} using (stock, survey)
    qualify reach = min(reach) over (partition by {{ survey_year() }}, stratum)
)

select sources.*, sample_id, sampled_fish, haul_fish
from sources
inner join samples using (stock, survey, year)
where sources.source_stratum is not distinct from samples.source_stratum
