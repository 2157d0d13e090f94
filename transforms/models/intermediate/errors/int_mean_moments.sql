-- What the samples say of the error of each mean weight and condition, relative to that mean.

{{ config(materialized='ephemeral') }}

{% set cell = row_key() ~ ', age' %}

with stocks as (select stock, last_age, whole_component, weight_method from {{ ref('stg_stocks') }}),

-- Which responses are released as the model's prediction, and which as a plain mean.
responses as (
    select
        stock, component, response, year, age,
        if(response = 'weight', 'stock_weight', response) as quantity, null::varchar as survey,
        if(response = 'weight' and weight_method = 'plain', 'plain', standardised_basis) as basis
    from {{ ref('int_responses_at_age') }}
    inner join stocks using (stock)
),

amounts as (
    select {{ cell }}, sample_key::varchar as unit, fish, fish as numbers, fish * mean as biomass
    from {{ ref('int_response_samples') }}
    inner join (from responses where basis = 'plain') using (stock, component, response, year, age)
    union all by name
    select * exclude (sample_id), 'index_weight' as quantity, concat('sample ', sample_id) as unit
    from {{ ref('int_raised_samples') }}
    union all by name
    select * exclude (sample_key), 'catch_weight' as quantity, sample_key::varchar as unit
    from {{ ref('int_catch_samples') }}
),

samples as (
    select
        *,
        sum(numbers) over same_cell as all_numbers,
        sum(biomass) over same_cell as all_biomass,
        numbers / all_numbers as share,
        share ^ 2 / greatest(fish, 1) as part,
        greatest(1 - share, 1e-9) as unfitted
    from (
        select {{ cell }}, unit, sum(fish) as fish, sum(numbers) as numbers, sum(biomass) as biomass
        from amounts
        where numbers > 0 and biomass > 0
        group by all
    )
    window same_cell as (partition by {{ cell }})
),

means as (
    select
        {{ cell }},
        any_value(all_numbers) as all_numbers,
        any_value(all_biomass) as all_biomass,
        sum(part) as fish_factor,
        sum(part) ^ 2 / sum(part ^ 2 / unfitted) as freedom
    from samples
    group by all
),

pulls as (
    select {{ cell }}, unit, if(unfitted > 1e-6, (biomass / all_biomass - share) / sqrt(unfitted), 0) as pull
    from samples
    where quantity != 'catch_weight'
    union all
    select {{ cell }}, unit, weight_pull / all_biomass - pull / all_numbers
    from {{ ref('int_key_pulls') }}
    inner join (from means where quantity = 'index_weight') using ({{ component_survey_year() }}, age)
    union all
    select {{ cell }}, unit_id::varchar, tonnes / all_biomass - thousands / all_numbers
    from {{ ref('int_catch_pulls') }}
    inner join (from means where quantity = 'catch_weight') using (stock, component, year, age)
),

-- However many fish a key gives an age to, their mean weight rests on those that were aged.
aged as (
    select {{ cell }}, sum(fish) as aged_fish, sum(fish) ^ 2 / sum(fish ^ 2) - 1 as aged_freedom
    from (
        select
            stock, coalesce(component, whole_component) as component,
            if(source = 'commercial', 'catch_weight', 'index_weight') as quantity,
            if(source = 'commercial', null, survey) as survey, year, least(age, last_age) as age, sample_key,
            sum(count) as fish
        from (from {{ ref('measurements') }} where is_sized and age is not null)
        inner join stocks using (stock)
        group by all
    )
    group by all
),

rows_by_name as (
    select {{ cell }}, age as other_age, fish_factor, freedom from means
    union all by name
    select {{ cell }}, age as other_age, 1 / aged_fish as fish_factor, greatest(aged_freedom, 0) as freedom from aged
    union all by name
    {{ cross_products('pulls', 'pull', 'between_samples') }}
    union all by name
    {{ cross_products('samples', 'share', 'shared') }}
),

of_means as (
    select
        {{ cell }}, other_age,
        max(fish_factor) as fish_factor, min(freedom) as freedom,
        coalesce(max(between_samples), 0) as between_samples, coalesce(max(shared), 0) as shared
    from rows_by_name
    group by all
    having age != other_age or count(rows_by_name.shared) > 0
),

of_predictions as (
    select
        {{ cell }}, unnest(other_ages) as other_age, fish_factor, freedom,
        unnest(between_samples) as between_samples, unnest(shared) as shared
    from {{ ref('int_standardised') }}
    inner join (from responses where basis = 'model') using (stock, component, response, year, age)
)

{{ union_by_name(['of_means', 'of_predictions']) }}
