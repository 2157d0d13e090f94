{% macro changes_marts() -%}
    {{ return(execute and flags.WHICH in ('build', 'run', 'retry')) }}
{%- endmacro %}

{% macro quoted(text) -%}
    '{{ text | string | replace("'", "''") }}'
{%- endmacro %}

{# Notes what the build is about to see. warehouse/building/build_state.py computes the same hash. #}
{% macro begin_build() %}
    {% if changes_marts() %}
        {% set tables = run_query(
            "select count(*) from duckdb_tables() where schema_name = 'meta' and table_name = 'builds'"
        ) %}
        {% if tables[0][0] == 0 %}
            {{ exceptions.raise_compiler_error(
                target.path ~ " is not an Otolith warehouse. Set OTOLITH_DB, or run `otolith init`."
            ) }}
        {% endif %}
        {% set root = project_root() %}
        {% set pattern = modules.re.sub('([\\[*?])', '[\\1]', root) %}
        insert into meta.builds by name
        with files as (
            select replace(filename[{{ root | length + 2 }}:], '\', '/') as name, sha256(content) as hash
            from read_blob([
                {{ quoted(pattern ~ '/dbt_project.yml') }}, {{ quoted(pattern ~ '/transforms/**/*') }}
            ])
            where regexp_matches(filename, '\.(sql|yml|py)$')
        )
        select
            (select coalesce(max(build_id), 0) + 1 from meta.builds) as build_id,
            '{{ invocation_id }}' as invocation_id,
            'started' as status,
            now() at time zone 'UTC' as started_at,
            (select coalesce(max(load_id), 0) from meta.loads) as last_load_id,
            (select coalesce(max(retraction_id), 0) from meta.retractions) as last_retraction_id,
            (select max(schema_version) from meta.migrations) as schema_version,
            {{ quoted(root) }} as project_path,
            sha256(string_agg(name || ' ' || hash, chr(10) order by name)) as transforms_hash
        from files
    {% endif %}
{% endmacro %}

{% macro project_root() -%}
    {{ return((invocation_args_dict['project_dir'] | string).rstrip('/\\')) }}
{%- endmacro %}

{# A build is complete only if every model and every data test ran in it and passed. #}
{% macro end_build(results) %}
    {% if changes_marts() %}
        {% set passed = results | selectattr('status', 'in', ['success', 'pass', 'warn']) | list %}
        {% set passed_ids = passed | map(attribute='node.unique_id') | list %}
        {% set left_out = graph.nodes.values()
            | selectattr('resource_type', 'in', ['model', 'test'])
            | rejectattr('config.materialized', 'eq', 'ephemeral')
            | rejectattr('unique_id', 'in', passed_ids)
            | list %}
        {% set failed = passed | length < results | length %}
        update meta.builds
        set status = '{{ "failed" if failed else "partial" if left_out else "complete" }}',
            finished_at = now() at time zone 'UTC'
        where invocation_id = '{{ invocation_id }}'
    {% endif %}
{% endmacro %}
