with measured as (select * from {{ ref('int_survey_fish') }}),

rejected_hauls as (select {{ survey_year() }}, haul_id as sample_id from {{ ref('int_hauls') }} where not valid),

-- Aged fish may have been picked by length, so they give the sizes only where no lengths do.
sizes as (
    select *, case when age is null then coalesce(component, '*') end as age_key
    from measured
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
    sum(fish * fish_kg) as weight_kg,
    age_key,
    key_stratum
from by_age
group by all
