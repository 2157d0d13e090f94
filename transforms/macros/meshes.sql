{# A fishery or survey that has meshes, as a key that joins: '' is the commercial catch. #}
{% macro mesh_target(survey) -%}
    coalesce({{ code_key(survey) }}, '')
{%- endmacro %}

{# A mesh size, rounded so that it matches whatever unit it was loaded in. #}
{% macro mesh_size() -%}
    round(mesh_mm, 3)
{%- endmacro %}

{# The fishery or survey of a mesh mix, in words: `north cpue`. #}
{% macro target_name() -%}
    concat_ws(' ', nullif(component, 'all'), coalesce(survey, 'catch'))
{%- endmacro %}
