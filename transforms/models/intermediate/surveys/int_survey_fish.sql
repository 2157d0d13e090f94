{{ config(materialized='ephemeral') }}

with surveys as (select stock, survey, method from {{ ref('int_surveys') }}),

stocks as (select * from {{ ref('stg_stocks') }}),

set_strata as (
    select {{ survey_year() }}, set_id as sample_id, stratum from {{ ref('int_sets') }} where fault is null
),

-- Ages from another season would shift the key by a year's growth.
other_seasons as (select {{ survey_year() }}, sample_id from {{ ref('int_sample_seasons') }} where is_of_another_season),

fits as (select * from {{ ref('length_weight') }} where purpose != 'condition' and quarter is null)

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
