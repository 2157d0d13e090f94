{% macro changes_marts() -%}
    {{ return(execute and flags.WHICH in ('build', 'run', 'retry')) }}
{%- endmacro %}

{% macro quoted(text) -%}
    '{{ text | string | replace("'", "''") }}'
{%- endmacro %}

{% macro project_root() -%}
    {{ return((invocation_args_dict['project_dir'] | string).rstrip('/\\')) }}
{%- endmacro %}

{# SQL for the name, content and hash of a folder's files. warehouse/building/sources.py finds the same. #}
{% macro files_in(folder, patterns, suffixes, prefix='') %}
    {% set escaped = modules.re.sub('([\\[*?])', '[\\1]', folder) %}
    select
        '{{ prefix }}' || replace(filename[{{ folder | length + 2 }}:], '\', '/') as name,
        {# Git for Windows checks files out with CRLF, which changes nothing that dbt does. #}
        coalesce(try(encode(replace(decode(content), chr(13) || chr(10), chr(10)))), content) as unix_content,
        sha256(unix_content) as sha256
    from read_blob([{% for pattern in patterns %}{{ quoted(escaped ~ '/' ~ pattern) }}, {% endfor %}])
    where regexp_matches(filename, '[/\\][^/\\.~#][^/\\]*\.({{ suffixes }})$')
{% endmacro %}

{# Notes what the build is about to see, and keeps the source of its transforms. #}
{% macro begin_build() %}
    {% if changes_marts() %}
        {% set tables = run_query(
            "select list(table_name) from duckdb_tables() where schema_name = 'meta'"
        )[0][0] or '' %}
        {% if '"builds"' not in tables %}
            {% do fail(target.path ~ " is not an Otolith warehouse. Set OTOLITH_DB, or run `otolith init`.") %}
        {% elif '"build_seals"' not in tables %}
            {% do fail(target.path ~ " has an older format. Run `otolith init` to migrate it.") %}
        {% elif run_query('select count(*) from (select 1 from meta.bundle union all select 1 from meta.publication)')[0][0] %}
            {% do fail(target.path ~ " is a bundle or a published copy, which cannot be built.") %}
        {% endif %}
        {% set extension = checked_extension() %}
        create or replace temporary table build_files as
        select *, sha256(string_agg(name || ' ' || sha256, chr(10) order by name) over ()) as transforms_hash
        from (
            {{ files_in(project_root(), ['dbt_project.yml', 'transforms/**/*'], 'sql|yml|py') }}
            {% if extension %} union all {{ agency_files(extension) }} {% endif %}
        );
        insert into meta.transform_sources
        select distinct sha256, unix_content from build_files anti join meta.transform_sources using (sha256);
        insert into meta.transform_files
        select transforms_hash, name, sha256 from build_files anti join meta.transform_files using (transforms_hash);
        {% if not is_scoped() %}
            create schema if not exists intermediate;
            create or replace macro intermediate.is_rebuilt(name) as true;
            create or replace macro intermediate.ledger_seen() as table select
                (select coalesce(max(load_id), 0) from meta.loads) as last_load_id,
                (select coalesce(max(retraction_id), 0) from meta.retractions) as last_retraction_id;
        {% endif %}
        insert into meta.builds by name
        select
            (select coalesce(max(build_id), 0) + 1 from meta.builds) as build_id,
            '{{ invocation_id }}' as invocation_id,
            'started' as status,
            now() at time zone 'UTC' as started_at,
            last_load_id,
            last_retraction_id,
            (select max(schema_version) from meta.migrations) as schema_version,
            {{ quoted(project_root()) }} as project_path,
            (select any_value(transforms_hash) from build_files) as transforms_hash,
            {{ quoted(extension) if extension else 'null' }} as extension_path
        from intermediate.ledger_seen();
        drop table build_files
    {% endif %}
{% endmacro %}

{% macro fail(message) %}
    {% do exceptions.raise_compiler_error(message) %}
{% endmacro %}

{# The options of dbt with which a model gives other rows than the files and the transforms say. #}
{% macro content_options() -%}
    {{ return(['empty', 'sample', 'event_time_start', 'event_time_end', 'defer', 'favor_state', 'vars']) }}
{%- endmacro %}

{# A build is complete only if every model and every data test ran in it, on all the rows, and passed. #}
{% macro end_build(results) %}
    {% if changes_marts() %}
        {% set passed = results | selectattr('status', 'in', ['success', 'pass', 'warn']) | list %}
        {% set passed_ids = passed | map(attribute='node.unique_id') | list %}
        {% set left_out = graph.nodes.values()
            | selectattr('resource_type', 'in', ['model', 'seed', 'test'])
            | rejectattr('config.materialized', 'eq', 'ephemeral')
            | rejectattr('unique_id', 'in', passed_ids)
            | list %}
        {% set options = [] %}
        {% for name in content_options() if invocation_args_dict.get(name) %}{% do options.append(name) %}{% endfor %}
        {% set failed = passed | length < results | length %}
        {% set is_complete = not (failed or left_out or options) %}
        {% if options and not failed %}
            {% do exceptions.warn('This build cannot be vetted, since it was run with --' ~ options[0] | replace('_', '-') ~ '.') %}
        {% endif %}
        {# It has failed unless all that follows works. #}
        update meta.builds
        set status = '{{ "failed" if failed or is_complete else "partial" }}', finished_at = now() at time zone 'UTC'
        where invocation_id = '{{ invocation_id }}';
        {% if is_complete %}
            {{ gather_agency_findings() }}
            {{ drop_former_agency_tables() }}
            {{ seal_build() }}
            update meta.builds
            set status = 'complete', rebuilt_stocks = {% if is_scoped() %}(
                select to_json(coalesce(list(distinct stock order by stock), []))
                from meta.loads where stock is not null and intermediate.is_rebuilt(stock)
            ){% else %}null{% endif %}
            where invocation_id = '{{ invocation_id }}';
            drop macro intermediate.is_rebuilt;
            drop macro table intermediate.ledger_seen
        {% endif %}
    {% endif %}
{% endmacro %}
