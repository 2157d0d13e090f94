with stocks as (select * from {{ ref('stg_stocks') }}),

relations as (select stock, component, a, b from {{ ref('length_weight') }} where purpose = 'condition'),

fish as (
    select
        stock,
        component,
        least(age, last_age) as age,
        year,
        {% for factor in ['month', 'area', 'gear'] %}
        coalesce(lower({{ factor }}::varchar), 'unknown') as {{ factor }},
        {% endfor %}
        sample_key,
        count,
        weight_g / 1000 as weight,
        body_g / (a * length_mm ^ b) as condition
    from {{ ref('int_weighed_fish') }}
    inner join stocks using (stock)
    left join relations using (stock, component)
    where age >= first_age and component is not null
)

select
    stock, component, response, age, year, month, area, gear, sample_key,
    sum(count) as fish,
    sum(count * value) / sum(count) as mean,
    greatest(sum(count * value ^ 2) - sum(count) * mean ^ 2, 0) as squares
from (unpivot fish on weight, condition into name response value value)
group by stock, component, response, age, year, month, area, gear, sample_key
