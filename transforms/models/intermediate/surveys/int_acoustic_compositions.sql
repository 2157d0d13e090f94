-- With equal weights every haul counts as one fish, however many it caught or had measured.
with samples as (
    select * exclude (haul_fish) replace (fish / haul_fish as fish, weight_kg / haul_fish as weight_kg)
    from (
        select
            samples.*,
            if(haul_weights = 'equal', sum(fish) over (partition by {{ survey_year() }}, stratum, sample_id), 1)
                as haul_fish
        from {{ ref('int_survey_samples') }} as samples
        inner join (from {{ ref('int_surveys') }} where method = 'acoustic') using (stock, survey)
    )
),

sampled_strata as (select distinct {{ survey_year() }}, stratum as source_stratum from samples),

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
),

assigned as (
    select sources.*, samples.* exclude (stock, survey, year, stratum)
    from sources
    inner join samples using (stock, survey, year)
    where source_stratum is not distinct from samples.stratum
)

select
    {{ survey_year() }},
    stratum,
    ['own', 'named_strata', 'whole_survey'][reach + 1] as samples_from,
    component,
    age,
    sum(fish) as fish,
    sum(fish * length_mm) as length_sum_mm,
    sum(fish * (length_mm / 10) ^ (ts_slope / 10)) * 10 ^ (ts_intercept / 10) as cross_section_m2,
    sum(weight_kg) as weight_kg
from assigned
inner join {{ ref('int_surveys') }} using (stock, survey)
group by {{ survey_year() }}, stratum, reach, component, age, ts_intercept
