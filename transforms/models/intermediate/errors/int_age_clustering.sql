-- How alike in age and component the fish of a sample are: the intra-class correlation, by the
-- moments of Pearson's statistic. A sample of n fish then counts as 1 / (1 / n + rho (1 - 1 / n)).

{{ config(materialized='ephemeral') }}

-- Samples are compared within their strata, and also over the whole year.
with cells as (
    select *, unnest([concat('stratum ', stratum), 'year']) as among from {{ ref('int_sample_ages') }}
),

shared as (
    select
        *,
        fish ^ 2 / sum(fish) over (partition by {{ survey_year() }}, among, component, age) as term
    from cells
),

samples as (
    select
        {{ survey_year() }}, among,
        greatest(sum(fish), 1) as n,
        sum(term) / sum(fish) as likeness,
        sum(fish) / sum(sum(fish)) over (partition by {{ survey_year() }}, among) as share
    from shared
    group by {{ survey_year() }}, among, stratum, sample_id
),

classes as (select {{ survey_year() }}, among, count(distinct (component, age)) - 1 as freedom from cells group by all),

moments as (
    select
        {{ survey_year() }}, among,
        sum(likeness) - 1 - freedom * sum(share * (1 - share) / n) as excess,
        freedom * sum(share * (1 - share) * (1 - 1 / n)) as room
    from samples
    inner join classes using (stock, survey, year, among)
    group by {{ survey_year() }}, among, freedom
),

years as (
    select
        {{ survey_year() }},
        sum(excess) filter (among != 'year' and room > 1e-9) / sum(room) filter (among != 'year' and room > 1e-9)
            as within_strata,
        max(excess / room) filter (among = 'year' and room > 1e-9) as within_year
    from moments
    group by all
)

select
    {{ survey_year() }},
    least(greatest(coalesce(
        within_strata, within_year, avg(coalesce(within_strata, within_year)) over (partition by stock, survey), 0
    ), 0), 1) as rho
from years
