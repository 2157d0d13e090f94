with stocks as (select stock, last_age, length_class_width_mm from {{ ref('stg_stocks') }}),

-- `share_out` keys by survey and stratum. Here a target is the survey, and its gear the stratum,
-- so that a class with no aged fish from the gear takes the year's other gears.
measured as (
    select
        stock,
        target as survey,
        year,
        if(is_of_gear, 'own', 'other') as key_stratum,
        kind,
        region,
        coalesce(component, region) as component,
        age,
        {{ length_class() }} as length_class_mm,
        length_mm,
        sum(fish) as fish
    from {{ ref('int_mesh_samples') }}
    inner join stocks using (stock)
    group by all
),

-- Aged fish may have been picked by length, so they give the sizes only where no lengths do.
sizes as (
    select *, component is null as is_shared
    from measured
    where key_stratum = 'own'
    qualify kind = 'lengths' or not bool_or(kind = 'lengths') over (partition by {{ survey_year() }}, region)
),

by_component as (
    select * replace (coalesce(component, 'all') as component)
    from ({{ share_out('sizes', 'measured', 'component') }})
),

aged as (select * replace (coalesce(component, 'all') as component) from measured where age is not null),

by_age as ({{ share_out('by_component', 'aged', 'age', given=['component']) }}),

classes as (select distinct {{ survey_year() }}, component, length_class_mm, true as is_keyed from aged)

select
    stock,
    survey as target,
    component,
    year,
    -- `least` would put a fish with no age in the plus group.
    if(age > last_age, last_age, age) as age,
    length_mm,
    kind as method,
    sum(fish) as fish,
    bool_or(is_shared) as is_shared,
    bool_or(is_keyed is not null) as is_keyed
from by_age
inner join stocks using (stock)
left join classes using (stock, survey, year, component, length_class_mm)
group by all
