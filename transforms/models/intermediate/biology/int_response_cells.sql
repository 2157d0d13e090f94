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
        count,
        weight_g / 1000 as weight,
        body_g / (a * length_mm ^ b) as condition
    from {{ ref('int_weighed_fish') }}
    inner join stocks using (stock)
    left join relations using (stock, component)
    where age >= first_age and component is not null
),

cells as (
    select
        stock, component, response, age, year, month, area, gear,
        sum(count) as fish,
        sum(count * value) / sum(count) as mean,
        greatest(sum(count * value ^ 2) - sum(count) * mean ^ 2, 0) as squares
    from (unpivot fish on weight, condition into name response value value)
    group by stock, component, response, age, year, month, area, gear
),

-- Unless the stock file names them, the reference is the cell seen in the most years and ages,
-- so that it can be predicted for the most.
commonest as (
    select stock, component, month, area, gear
    from cells
    where response = 'weight'
    group by stock, component, month, area, gear
    qualify row_number() over (
        partition by stock, component order by count(*) desc, sum(fish) desc, month, area, gear
    ) = 1
),

asked as (
    select stock, component, reference_month as month, reference_area as area, reference_gear as gear
    from {{ ref('stg_components') }}
)

select
    cells.*,
    {% for factor in ['month', 'area', 'gear'] %}
    coalesce(lower(settings.{{ factor }}), commonest.{{ factor }}) as reference_{{ factor }}{{ ',' if not loop.last }}
    {% endfor %}
from cells
inner join commonest using (stock, component)
inner join ({{ with_groups('asked') }}) as settings using (stock, component)
