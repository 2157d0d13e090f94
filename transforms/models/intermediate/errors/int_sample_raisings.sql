with samples as (
    select {{ survey_year() }}, stratum, sample_id, sum(fish) as fish
    from {{ ref('int_survey_samples') }}
    group by {{ survey_year() }}, stratum, sample_id
    qualify bool_or(count(age) > 0) over (partition by {{ survey_year() }})
),

acoustic as (
    select
        {{ survey_year() }}, stratum as pool, source_stratum as stratum, sample_id,
        thousands / haul_fish / sum(sampled_fish / haul_fish) over same_pool as per_fish
    from {{ ref('int_acoustic_sources') }} as sources
    inner join (
        select {{ survey_year() }}, stratum, fsum(numbers_thousands) as thousands
        from {{ ref('acoustic_strata') }}
        where in_index
        group by all
    ) using (stock, survey, year, stratum)
    semi join samples using (stock, survey, year)
    window same_pool as (partition by {{ survey_year() }}, sources.stratum)
),

members as (
    select *, unnest(['0 ' || sample_id, '1 ' || stratum, '2']) as pool from samples
),

trawl as (
    select
        {{ survey_year() }}, if(members.pool ^@ '0 ', null, members.pool) as pool, stratum, sample_id,
        numbers / sum(fish) over (partition by {{ survey_year() }}, members.pool) as per_fish
    from members
    inner join (select {{ survey_year() }}, pool, fsum(numbers) as numbers from {{ ref('int_set_parts') }} group by all)
        using (stock, survey, year, pool)
)

select * from ({{ union_by_name(['acoustic', 'trawl']) }}) where per_fish > 0
