{# A matrix or series in words: `fall index (acoustic)`. #}
{% macro matrix_name() -%}
    concat_ws(' ', nullif(component, 'all'), quantity, '(' || survey || ')')
{%- endmacro %}

{% macro figure(value) -%}
    printf('%.6g', ({{ value }})::double)
{%- endmacro %}

{# A number with its noun: `1 row`, `2 rows`. #}
{% macro counted(number, noun) -%}
    concat({{ number }}, ' {{ noun }}', if({{ number }} = 1, '', 's'))
{%- endmacro %}

{# The columns that name a finding's check, and give its severity. #}
{% macro finding(check_name, severity) -%}
    '{{ check_name }}' as check_name, '{{ severity }}' as severity
{%- endmacro %}

{# The load and line that a finding points to: a group's earliest, or else its first `by` a key. #}
{% macro first_line(by=none) -%}
    {{ 'arg_min(load_id, ' ~ by ~ ')' if by else 'min(load_id)' }} as load_id,
    arg_min(source_line, {{ by or '(load_id, source_line)' }}) as source_line
{%- endmacro %}
