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

{# The two terms whose weighted sum is a mesh's log selectivity at a length, apart from what is the same for
   every mesh (Millar and Holst 1997). For a fixed spread, lengths and meshes are in decimetres. #}
{% macro selection_terms() -%}
    case shape
        when 'normal-location' then [length_mm * mesh_mm / 1e4, mesh_mm ^ 2 / 1e4]
        when 'normal-scale' then [length_mm / mesh_mm, (length_mm / mesh_mm) ^ 2]
        when 'gamma' then [ln(length_mm / mesh_mm), length_mm / mesh_mm]
        when 'lognormal' then [ln(length_mm / mesh_mm), ln(length_mm / mesh_mm) ^ 2]
    end
{%- endmacro %}

{# The selectivity of a fitted curve at a length, with a peak of one. #}
{% macro fitted_selectivity(length, mesh) -%}
    {% set ratio = '(' ~ length ~ ' / (modal_ratio * ' ~ mesh ~ '))' %}
    exp(case shape
        when 'normal-location' then -pow(({{ length }} - modal_ratio * {{ mesh }}) / spread, 2) / 2
        when 'normal-scale' then -pow(({{ length }} / {{ mesh }} - modal_ratio) / spread, 2) / 2
        when 'gamma' then modal_ratio / spread * (ln({{ ratio }}) + 1 - {{ ratio }})
        when 'lognormal' then -pow(ln({{ ratio }}) / spread, 2) / 2
    end)
{%- endmacro %}
