{% set series = cpue_key() ~ ', measure, age' %}

with cells as (select * from {{ ref('int_cpue_cells') }}),

fits as (select * replace (level::integer as level) from {{ ref('int_cpue_fits') }} where factor = 'year'),

-- An empty year shows that there were no fish only if it fished where and when other years found some.
fished as (
    select
        *,
        {% for factor in ['area', 'season', 'gear', 'vessel'] %}
        sum(amount) over (partition by {{ series }}, {{ factor }}) > 0 {{ 'and' if not loop.last }}
        {% endfor %}
        or sum(amount) over (partition by {{ series }}) = 0 as could_catch
    from cells
),

years as (
    select
        {{ series }},
        year,
        sum(trips)::bigint as trips,
        sum(empty_trips)::bigint as empty_trips,
        fsum(effort) as effort,
        fsum(amount) / fsum(fished.effort) as nominal,
        bool_or(could_catch) as could_catch
    from fished
    group by all
)

select
    years.* exclude (could_catch),
    coalesce(status, if(nominal = 0 and could_catch, 'no_catch', 'not_comparable')) as basis,
    if(basis = 'no_catch', 0, value) as standardised,
    glm_log_se,
    nullif(log_sd, 0) as log_sd
from years
left join fits
    on fits.stock = years.stock and fits.component = years.component and fits.survey = years.survey
    and fits.measure = years.measure and fits.age is not distinct from years.age and level = year
order by all
