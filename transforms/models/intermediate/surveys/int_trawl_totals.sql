with in_index as (select * from {{ ref('int_trawl_estimates') }} where in_index),

-- The total over the strata that every year has is one more breakdown.
estimates as (
    select * from in_index
    union all
    select * replace ('common' as breakdown)
    from in_index
    semi join ({{ common_strata(ref('int_counted_sets')) }}) using (stock, survey, stratum)
    where breakdown = 'total'
),

-- A measure that a surveyed stratum lacks has no total: the others' sum would be too low.
complete as (
    select {{ survey_year() }}, measure, per, count(*) as strata, fsum(stratum_weight) as whole_weight
    from in_index
    where breakdown = 'total'
    group by all
    having (stock, survey, year, strata) in (
        select (stock, survey, year, count(distinct stratum))
        from {{ ref('int_counted_sets') }}
        where in_index
        group by {{ survey_year() }}
    )
),

-- A catch per hour is a mean over the strata, and not a sum.
scaled as (
    select
        *,
        case when per = 'area' then 1 else 1000 / if(
            breakdown = 'common',
            sum(stratum_weight) over (partition by {{ survey_year() }}, measure, per, breakdown),
            whole_weight
        ) end as scale
    from estimates
    inner join complete using (stock, survey, year, measure, per)
)

select
    {{ survey_year() }},
    breakdown,
    component,
    bin,
    {% for measure, per, name, error in [
        ('numbers', 'area', 'numbers_thousands', 'numbers_se_thousands'), ('biomass', 'area', 'biomass_t', 'biomass_se_t'),
        ('numbers', 'hour', 'numbers_per_hour', 'numbers_per_hour_se'),
        ('biomass', 'hour', 'kg_per_hour', 'kg_per_hour_se'),
    ] %}
    {% set chosen = "measure = '" ~ measure ~ "' and per = '" ~ per ~ "'" %}
    fsum(estimate * scale) filter ({{ chosen }}) as {{ name }},
    sqrt({{ whole_sum('(variance * scale ^ 2)', chosen) }}) as {{ error }}{{ ',' if not loop.last }}
    {% endfor %}
from scaled
group by all
