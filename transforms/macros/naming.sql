{# Schemas keep their plain names: `marts`, not `main_marts`. #}
{% macro generate_schema_name(custom_schema_name, node) -%}
    {{ custom_schema_name or target.schema }}
{%- endmacro %}

{# DuckDB names its catalog after the file. A view that held that name would break in a renamed
   or published copy, so references leave it out. #}
{% macro ref() -%}
    {% set relation = builtins.ref(*varargs, **kwargs).include(database=false) %}
    {{ return(in_scope(relation, varargs[-1]) if execute and is_scoped() else relation) }}
{%- endmacro %}

{% macro source(source_name, table_name) -%}
    {{ return(builtins.source(source_name, table_name).include(database=false)) }}
{%- endmacro %}
