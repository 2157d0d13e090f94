with surveys as (select stock, survey, method from {{ ref('int_surveys') }}),

stocks as (select * from {{ ref('stg_stocks') }}),

set_strata as (
    select {{ survey_year() }}, set_id as sample_id, stratum from {{ ref('int_sets') }} where fault is null
),

-- Ages from another season would shift the key by a year's growth.
other_seasons as (select {{ survey_year() }}, sample_id from {{ ref('int_sample_seasons') }} where is_of_another_season),

rejected_hauls as (select {{ survey_year() }}, haul_id as sample_id from {{ ref('int_hauls') }} where not valid),

fits as (select * from {{ ref('length_weight') }} where purpose != 'condition' and quarter is null),

measured as (
    select
        measured.stock,
        measured.survey,
        measured.year,
        coalesce(set_strata.stratum, measured.stratum) as stratum,
        sample_id,
        kind,
        method,
        whole_component,
        -- Acoustic strata have their own keys. A trawl survey has one for the year.
        if(method = 'acoustic', coalesce(set_strata.stratum, measured.stratum, ''), '') as key_stratum,
        {{ length_class() }} as length_class_mm,
        length_mm,
        if(whole_component = 'all', measured.component, whole_component) as component,
        age,
        count as fish,
        coalesce(
            weight_g,
            given_a * length_mm ^ given_b,
            {% for fit in ['of_year', 'of_survey', 'of_catch'] %}
            {{ fit }}.a * length_mm ^ {{ fit }}.b{{ ',' if not loop.last }}
            {% endfor %}
        ) / 1000 as fish_kg
    from {{ ref('measurements') }} as measured
    inner join surveys using (stock, survey)
    inner join stocks using (stock)
    anti join other_seasons using (stock, survey, year, sample_id)
    left join set_strata using (stock, survey, year, sample_id)
    left join (from fits where is_firm) as of_year
        on of_year.stock = measured.stock and of_year.survey = measured.survey and of_year.year = measured.year
    left join (from fits where year is null) as of_survey
        on of_survey.stock = measured.stock and of_survey.survey = measured.survey
    left join (from fits where year is null and purpose = 'catch') as of_catch on of_catch.stock = measured.stock
    where is_sized
),

-- Aged fish may have been picked by length, so they give the sizes only where no lengths do.
sizes as (
    select * from measured
    anti join rejected_hauls using (stock, survey, year, sample_id)
    qualify kind = 'lengths' or not bool_or(kind = 'lengths') over (
        partition by {{ survey_year() }}, if(method = 'acoustic', key_stratum, sample_id)
    )
),

by_component as (
    select * replace (coalesce(component, 'all') as component)
    from ({{ share_out('sizes', 'measured', 'component') }})
),

aged as (select * replace (coalesce(component, 'all') as component) from measured),

by_age as ({{ share_out('by_component', 'aged', 'age', given=['component']) }})

select
    {{ survey_year() }}, stratum, sample_id, component, age, length_class_mm, length_mm,
    sum(fish) as fish,
    sum(fish * fish_kg) as weight_kg
from by_age
group by all
