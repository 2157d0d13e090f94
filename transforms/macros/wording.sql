{# A matrix or series in words: `fall index (acoustic)`. #}
{% macro matrix_name() -%}
    concat_ws(' ', nullif(component, 'all'), quantity, '(' || survey || ')')
{%- endmacro %}

{% macro figure(value) -%}
    printf('%.6g', ({{ value }})::double)
{%- endmacro %}

{# `1 row`, `2 rows`. #}
{% macro counted(number, noun) -%}
    concat({{ number }}, ' {{ noun }}', if({{ number }} = 1, '', 's'))
{%- endmacro %}

{# The earliest line of a group, as the columns that place a finding. #}
{% macro first_line() -%}
    min(load_id) as load_id, arg_min(source_line, (load_id, source_line)) as source_line
{%- endmacro %}
