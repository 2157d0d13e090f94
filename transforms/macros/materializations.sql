{# dbt's own materializations build under another name, swap, and look up the columns to describe,
   which costs more than small models do. These replace and describe in one transaction. #}
{% materialization table, adapter='duckdb', supported_languages=['sql', 'python'] %}
    {% if model.package_name == 'agency' and model.language == 'sql' %}{% do check_tables_read(compiled_code) %}{% endif %}
    {% set widens = is_scoped() and model.config.get('meta', {}).get('widens_scope') %}
    {% set is_in_place = is_scoped() and is_by_stock(model) or widens %}
    {% if is_in_place and model.language == 'sql' and not widens %}
        {{ return(replace_rebuilt_rows('(' ~ compiled_code ~ '\n)', 'main')) }}
    {% endif %}
    {% set relation = table_aside() if is_in_place else make_way_for('table') %}
    {% call statement('main', language=model.language) -%}
        {% if model.language == 'python' -%}
            {{ py_write_table(temporary=false, relation=relation, compiled_code=compiled_code) }}
        {%- else -%}
            create or replace table {{ relation }} as (
                {{ compiled_code }}
            )
        {%- endif %}
    {%- endcall %}
    {% if widens %}{% do widen_scope(this, relation) %}{% endif %}
    {{ return(replace_rebuilt_rows(relation, 'replace') if is_in_place else describe_and_commit(relation)) }}
{% endmaterialization %}

{% materialization view, adapter='duckdb' %}
    {% set relation = make_way_for('view') %}
    {% call statement('main') -%}
        create or replace view {{ relation }} as (
            {{ compiled_code }}
        )
    {%- endcall %}
    {{ return(describe_and_commit(relation)) }}
{% endmaterialization %}

{# Drops what `create or replace` cannot replace, and refuses settings that would be ignored. #}
{% macro make_way_for(kind) %}
    {% for setting in ('pre-hook', 'post-hook', 'grants', 'indexes', 'sql_header') if model.config.get(setting) %}
        {{ exceptions.raise_compiler_error("materializations.sql does not apply " ~ setting) }}
    {% endfor %}
    {% if config.get('contract').enforced %}
        {{ exceptions.raise_compiler_error("materializations.sql does not enforce contracts") }}
    {% endif %}
    {% set existing = load_cached_relation(this) %}
    {% if existing is not none and (existing.type != kind or model.language == 'python') %}
        {% call statement('drop') %}drop {{ existing.type }} {{ existing }}{% endcall %}
    {% endif %}
    {{ return(this.incorporate(type=kind)) }}
{% endmacro %}

{% macro describe_and_commit(relation) %}
    {% set name = relation.render() %}
    {% call statement('describe') %}
        comment on {{ relation.type }} {{ name }} is {{ quoted(model.description) }};
        {% for column in model.columns.values() %}
            comment on column {{ name }}."{{ column.name }}" is {{ quoted(column.description) }};
        {% endfor %}
    {% endcall %}
    {% do adapter.commit() %}
    {{ return({'relations': [relation]}) }}
{% endmacro %}
