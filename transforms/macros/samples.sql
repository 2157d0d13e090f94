{# A row's quarter: that of its month, or else the one that its file gives. #}
{% macro known_quarter() -%}
    coalesce((month + 2) // 3, quarter)
{%- endmacro %}

{# Every age of the stock, for each row of a relation that has a stock. #}
{% macro with_every_age(relation) -%}
    select keyed.*, unnest(range(first_age, last_age + 1))::integer as age
    from {{ relation }} as keyed
    inner join {{ ref('stg_stocks') }} using (stock)
{%- endmacro %}

{# The value that fills a missing cell: the mean of the same age over the years that have it. #}
{% macro mean_of_own_age(value, also='') -%}
    avg({{ value }}) over (partition by stock, component, age{{ also }})
{%- endmacro %}

{# A grouping key that gives up to 10 similar faults a finding each, and more than 10 a single one. #}
{% macro own_line_if_few(alike) -%}
    case when count(*) over (partition by {{ alike }}) <= 10 then source_line end
{%- endmacro %}

{# The id of a pool of samples. Cells that use the same samples share it, so it is computed once. #}
{% macro pool_id(kind, sample_keys) -%}
    hash({{ kind }} || array_to_string({{ sample_keys }}, ' '))
{%- endmacro %}

{# The lower bound of a length's class. The nudge keeps a length on a bound from rounding down. #}
{% macro length_class() -%}
    floor((length_mm - coalesce(class_width_mm, 0) / 2) / length_class_width_mm + 1e-9) * length_class_width_mm
{%- endmacro %}
