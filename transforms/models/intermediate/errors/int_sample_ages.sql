select
    {{ survey_year() }}, stratum, sample_id, component,
    if(age is null, -1, least(age, last_age)) as age,
    sum(fish) as fish,
    sum(weight_kg) as weight_kg,
    sum(fish * if(method = 'acoustic', (length_mm / 10) ^ (ts_slope / 10), 1)) as echo
from {{ ref('int_survey_samples') }}
inner join (select stock, last_age from {{ ref('stg_stocks') }}) using (stock)
inner join (select stock, survey, method, ts_slope from {{ ref('int_surveys') }}) using (stock, survey)
semi join {{ ref('int_sample_raisings') }} using (stock, survey, year)
where fish > 0
group by all
