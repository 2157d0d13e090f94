{{ config(materialized='ephemeral') }}

with rules as (
    select stock, survey, generate_subscripts(entries, 1) as rule, unnest(entries) as entry
    from (select stock, survey, (settings -> 'calibration')::json[] as entries from {{ ref('int_stock_surveys') }})
)

select
    rules.stock,
    rules.survey,
    rule,
    year,
    haul_id,
    {{ setting('factor', 'double', of='entry') }} as factor,
    {{ setting('weight_factor', 'double', of='entry') }} as weight_factor,
    (entry -> 'by_length_mm')::double[][] as points
from rules
left join {{ ref('int_hauls') }} as hauls
    on hauls.stock = rules.stock and hauls.survey = rules.survey
    {% for name in ['vessel', 'gear'] %}
    and ((entry ->> '{{ name }}') is null or {{ code_key("entry ->> '" ~ name ~ "'") }} = {{ code_key(name) }})
    {% endfor %}
    and year between {{ setting('years[0]', 'integer', 0, of='entry') }}
        and {{ setting('years[1]', 'integer', 9999, of='entry') }}
