{# A matrix or series in words: `fall index (acoustic)`. #}
{% macro matrix_name() -%}
    concat_ws(' ', nullif(component, 'all'), quantity, '(' || survey || ')')
{%- endmacro %}

{% macro figure(value) -%}
    printf('%.6g', ({{ value }})::double)
{%- endmacro %}
