{{ config(materialized='ephemeral') }}

with estimates as (select * from {{ ref('int_trawl_estimates') }} where in_index),

-- A measure that a surveyed stratum lacks has no total: the others' sum would be too low.
complete as (
    select {{ survey_year() }}, measure
    from (select {{ survey_year() }}, measure, count(*) as strata from estimates where breakdown = 'total' group by all)
    semi join (
        select {{ survey_year() }}, count(distinct stratum) as strata
        from {{ ref('int_counted_sets') }}
        where in_index
        group by all
    ) using (stock, survey, year, strata)
)

select
    {{ survey_year() }},
    breakdown,
    component,
    bin,
    {% for measure, unit in [('numbers', 'thousands'), ('biomass', 't')] %}
    {% set chosen = "measure = '" ~ measure ~ "'" %}
    fsum(estimate) filter ({{ chosen }}) as {{ measure }}_{{ unit }},
    sqrt({{ whole_sum('variance', chosen) }}) as {{ measure }}_se_{{ unit }}{{ ',' if not loop.last }}
    {% endfor %}
from estimates
semi join complete using (stock, survey, year, measure)
group by all
