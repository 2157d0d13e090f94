-- The error of a survey's age-length key. It is a weighted mean of two estimates: from the
-- differences between samples, and with the aged fish as independent, which is all that a length
-- class of one sample has. A fish whose component is unknown takes both from one key, `*`.

{% set key_class = survey_year() ~ ', age_key, length_class_mm' %}

with keyed as (
    select
        {{ key_class }}, key_stratum, null::double as aged_class_mm,
        sum(per_fish * samples.fish) as fish,
        sum(per_fish * weight_kg) / sum(per_fish * samples.fish) as fish_kg
    from (from {{ ref('int_survey_samples') }} where age_key is not null and age is not null and fish > 0) as samples
    inner join {{ ref('int_sample_raisings') }} as raisings using (stock, survey, year, sample_id)
    where raisings.stratum is not distinct from samples.stratum
    group by all
),

aged_fish as (
    select
        {{ survey_year() }}, key_stratum, length_class_mm, sample_id, coalesce(component, 'all') as component,
        least(age, last_age) as age, sum(fish) as fish
    from (from {{ ref('int_survey_fish') }} where age is not null)
    inner join (select stock, last_age from {{ ref('stg_stocks') }}) using (stock)
    group by all
),

aged as (
    select *, length_class_mm as aged_class_mm
    from (
        select *, unnest([component, '*']) as age_key
        from aged_fish
        semi join {{ ref('int_sample_ages') }} using ({{ component_survey_year() }})
    )
    semi join keyed using (stock, survey, year, age_key)
),

-- The fish that take their ages from each class of a stratum's own key, or of the year's.
demands as (
    select
        {{ survey_year() }}, age_key, aged_class_mm as length_class_mm,
        if(is_local, 'stratum ' || key_stratum, 'year') as source,
        sum(fish) as wanting, sum(fish * fish_kg) as wanting_kg
    from ({{ share_out('keyed', 'aged', 'aged_class_mm', given=['age_key']) }})
    left join (select distinct {{ key_class }}, key_stratum, true as is_local from aged)
        using ({{ key_class }}, key_stratum)
    group by all
),

-- What each aged fish stands for.
raised as (
    select {{ key_class }}, sample_id, component, age, fish, sum(wanting * part) as stands_for
    from (
        select *, fish / sum(fish) over (partition by {{ key_class }}, source) as part
        from (select *, unnest(['stratum ' || key_stratum, 'year']) as source from aged)
    )
    inner join demands using ({{ key_class }}, source)
    group by {{ key_class }}, key_stratum, sample_id, component, age, fish
),

classes as (
    select {{ key_class }}, sum(fish) as class_fish, count(distinct sample_id) as samples from aged group by all
),

-- One fish cannot show how the ages of its class vary, so it is paired with the nearest class.
partners as (
    select {{ key_class }}, length_class_mm as partner_mm from classes
    union all
    select {{ survey_year() }}, age_key, lone.length_class_mm, other.length_class_mm
    from (from classes where class_fish < 2) as lone
    inner join classes as other using (stock, survey, year, age_key)
    where other.length_class_mm != lone.length_class_mm
    qualify row_number() over (
        partition by {{ survey_year() }}, age_key, lone.length_class_mm
        order by round(abs(other.length_class_mm - lone.length_class_mm), 6), other.length_class_mm
    ) = 1
),

proportions as (
    select
        {{ key_class }}, component, age,
        sum(part) / sum(sum(part)) over (partition by {{ key_class }}) as proportion
    from partners
    inner join (
        select {{ survey_year() }}, age_key, length_class_mm as partner_mm, component, age, fish / class_fish as part
        from aged
        inner join classes using ({{ key_class }})
    ) using (stock, survey, year, age_key, partner_mm)
    group by {{ key_class }}, component, age
),

freedoms as (
    select {{ survey_year() }}, greatest(sum(stands_for) ^ 2 / sum(stands_for ^ 2) - 1, 0) as freedom
    from (select {{ survey_year() }}, sample_id, sum(stands_for) as stands_for from raised group by all)
    group by all
),

used as (
    select
        {{ key_class }}, class_fish, spread, fish_kg,
        if(samples > 1 and class_fish >= 2, {{ own_weight('freedom') }}, 0) as trust
    from classes
    inner join (select {{ key_class }}, sum(stands_for ^ 2 / fish) as spread from raised group by all) using ({{ key_class }})
    inner join (select {{ key_class }}, sum(wanting_kg) / sum(wanting) as fish_kg from demands group by all) using ({{ key_class }})
    inner join freedoms using (stock, survey, year)
),

sample_classes as (
    select {{ key_class }}, sample_id, sum(fish) as sample_fish, sum(stands_for) as sample_stands_for from raised group by all
),

-- A sample's aged fish in a class, less what the year's key would lead one to expect.
between_samples as (
    select
        {{ component_survey_year() }}, age, concat('key ', sample_id) as unit, fish_kg,
        sqrt(trust / greatest(1 - sample_fish / class_fish, 1e-9)) * excess as pull
    from (
        select {{ key_class }}, sample_id, component, age, stands_for as excess from raised
        union all
        select {{ key_class }}, sample_id, component, age, -sample_stands_for * proportion
        from sample_classes
        inner join proportions using ({{ key_class }})
    )
    inner join sample_classes using ({{ key_class }}, sample_id)
    inner join used using ({{ key_class }})
    where trust > 0
),

between_fish as (
    select
        {{ survey_year() }}, proportions.component, proportions.age,
        concat_ws(' ', 'keyed', length_class_mm, drawn.age, drawn.component, age_key) as unit, fish_kg,
        sqrt((1 - trust) * spread * drawn.proportion / (1 - 1 / greatest(class_fish, 2)))
            * (((drawn.component, drawn.age) = (proportions.component, proportions.age))::integer - proportions.proportion)
            as pull
    from used
    inner join proportions using ({{ key_class }})
    inner join proportions as drawn using ({{ key_class }})
)

select {{ component_survey_year() }}, age, unit, sum(pull) as pull, sum(pull * fish_kg) as weight_pull
from ({{ union_by_name(['between_samples', 'between_fish']) }})
group by all
