with strata as (select * from {{ ref('acoustic_strata') }} where in_index),

shares as (
    select
        {{ survey_year() }},
        stratum,
        component,
        least(age, last_age) as age,
        sum(fish) / sum(sum(fish)) over (partition by {{ survey_year() }}, stratum, component) as share,
        sum(weight_kg) / sum(fish) as fish_kg
    from {{ ref('int_acoustic_compositions') }}
    inner join {{ ref('stg_stocks') }} using (stock)
    where age is not null
    group by {{ survey_year() }}, stratum, component, least(age, last_age)
)

select
    {{ component_survey_year() }},
    age,
    {% for measure, unit, per_fish in [('numbers', 'thousands', 'share'), ('biomass', 't', 'share * fish_kg')] %}
    {{ whole_sum('(strata.numbers_thousands * ' ~ per_fish ~ ')') }} as {{ measure }}_{{ unit }},
    sqrt({{ whole_sum('(strata.numbers_se_thousands * ' ~ per_fish ~ ') ^ 2') }}) as {{ measure }}_se_{{ unit }},
    {% endfor %}
from strata
inner join shares using (stock, survey, year, stratum, component)
group by all
order by all
