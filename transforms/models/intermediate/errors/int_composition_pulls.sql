-- The error of an age composition that a pool of samples gives to an acoustic stratum, or to trawl
-- sets that were not sampled. It is a weighted mean of two estimates. One is from the differences
-- between the pool's samples. The other is multinomial, with the year's design effect, and is all
-- that a pool of one sample has.

{{ config(materialized='ephemeral') }}

with raised as (
    select
        {{ survey_year() }}, pool, raisings.stratum, sample_id, component, age,
        fish as sampled, per_fish * fish as fish, per_fish * echo as echo
    from (from {{ ref('int_sample_raisings') }} where pool is not null) as raisings
    inner join {{ ref('int_sample_ages') }} as ages using (stock, survey, year, sample_id)
    where raisings.stratum is not distinct from ages.stratum
),

classes as (
    select
        {{ survey_year() }}, pool, component, age,
        sum(fish) as class_fish,
        class_fish / sum(sum(fish)) over same_pool as proportion,
        sum(echo) / sum(sum(echo)) over same_pool as echo_share
    from raised
    group by {{ survey_year() }}, pool, component, age
    window same_pool as (partition by {{ survey_year() }}, pool)
),

samples as (
    select
        {{ survey_year() }}, pool, stratum, sample_id,
        sum(echo) / sum(sum(echo)) over (partition by {{ survey_year() }}, pool) as share,
        sum(fish) ^ 2 * (rho + (1 - rho) / greatest(sum(sampled), 1)) as spread
    from raised
    inner join {{ ref('int_age_clustering') }} using (stock, survey, year)
    group by {{ survey_year() }}, pool, stratum, sample_id, rho
),

pools as (
    select {{ survey_year() }}, pool, sum(spread) as pool_spread, 1 / sum(share ^ 2) - 1 as freedom
    from samples
    group by all
),

-- Satterthwaite's degrees of freedom, over the year's pools. One sample that is nearly all of a pool is as good as alone.
trusts as (
    select
        {{ survey_year() }}, pool,
        freedom > 0.1 as has_several,
        (sum(pool_spread) filter (has_several) over same_year) ^ 2
            / sum(pool_spread ^ 2 / freedom) filter (has_several) over same_year as year_freedom,
        if(has_several, {{ own_weight('year_freedom') }}, 0) as trust
    from pools
    window same_year as (partition by {{ survey_year() }})
),

-- A sample's fish of an age, less what its echo would lead one to expect.
between_samples as (
    select
        {{ component_survey_year() }}, age, concat('sample ', sample_id) as unit,
        sqrt(trust / greatest(1 - share, 1e-9)) * excess as pull
    from (
        select {{ component_survey_year() }}, pool, stratum, sample_id, age, fish as excess from raised
        union all
        select {{ component_survey_year() }}, pool, stratum, sample_id, age, -share * class_fish
        from samples
        inner join classes using (stock, survey, year, pool)
    ) as excesses
    inner join samples using (stock, survey, year, pool, sample_id)
    inner join trusts using (stock, survey, year, pool)
    where trust > 0 and excesses.stratum is not distinct from samples.stratum
),

-- A multinomial has a unit for each class. Pools that share a stratum's samples share its units.
multinomial as (
    select
        {{ survey_year() }}, classes.component, classes.age,
        concat_ws(' ', 'class', drawn.component, drawn.age, stratum) as unit,
        sqrt((1 - trust) * spread * drawn.proportion) * (
            ((drawn.component, drawn.age) = (classes.component, classes.age))::integer
            - classes.proportion * drawn.echo_share / drawn.proportion
        ) as pull
    from (select {{ survey_year() }}, pool, stratum, sum(spread) as spread from samples group by all)
    inner join trusts using (stock, survey, year, pool)
    inner join classes using (stock, survey, year, pool)
    inner join classes as drawn using (stock, survey, year, pool)
)

{{ union_by_name(['between_samples', 'multinomial']) }}
