{# An agency's own folder is the dbt package `agency`: see warehouse/building/extension_package.py. #}
{% macro is_extended() -%}
    {{ return(agency is defined and agency.linked_folder() is string) }}
{%- endmacro %}

{% macro agency_files(folder) %}
    {{ files_in(
        folder, ['models/**/*', 'checks/**/*', 'macros/**/*', 'seeds/**/*', 'tests/**/*'],
        '(?i:sql|ya?ml|py|csv|md)', 'agency/'
    ) }}
{% endmacro %}

{% macro agency_nodes() -%}
    {{ return(graph.nodes.values()
        | selectattr('package_name', 'eq', 'agency')
        | selectattr('resource_type', 'in', ['model', 'seed'])
        | sort(attribute='name')) }}
{%- endmacro %}

{# A node's file within the agency's folder, which the package links as `own`. #}
{% macro agency_path(node) -%}
    {{ return(node.original_file_path[4:] | replace('\\', '/')) }}
{%- endmacro %}

{% macro columns_of(relation) -%}
    {{ return(run_query('describe ' ~ relation).columns[0].values() | map('lower') | list) }}
{%- endmacro %}

{# The warehouse's registered folder, if it has one, after making sure that dbt will run all of it. #}
{% macro checked_extension() %}
    {% set folder = run_query('select arg_max_null(folder, extension_id) from meta.extensions')[0][0] %}
    {% if not folder %}
        {% if is_extended() %}
            {% do fail('dbt found an extension beside ' ~ target.path ~ ', which has none. Run `otolith extend --remove`.') %}
        {% endif %}
        {{ return(none) }}
    {% endif %}
    {% set listing = 'select name[8:], sha256 from (%s) order by name' %}
    {% set files = run_query(listing % agency_files(folder)).rows | map('list') | list %}
    {% if not files or not is_extended()
        or files != run_query(listing % agency_files(agency.linked_folder())).rows | map('list') | list %}
        {% do fail(
            'This warehouse is extended by ' ~ folder ~ ', and dbt did not find that folder as it now is. Give '
            ~ 'OTOLITH_DB as a whole path. If the warehouse or the folder has moved, or on Windows after any edit, '
            ~ 'run `otolith extend FOLDER`.'
        ) %}
    {% endif %}
    {% set paths = [] %}
    {% for node in agency_nodes() %}
        {% do paths.append(agency_path(node)) %}
        {% do check_agency_node(node) %}
    {% endfor %}
    {% for name, _ in files if name not in paths and modules.re.match('(?i)(models|checks)/.*[.](sql|py)$', name) %}
        {% do fail(
            name ~ ' in ' ~ folder ~ ' would never run, since dbt finds it disabled or ignored. Mend that, or '
            ~ 'move it out of the folder.'
        ) %}
    {% endfor %}
    {{ return(folder) }}
{% endmacro %}

{% macro check_agency_node(node) %}
    {% set name = agency_path(node) %}
    {% if 'model.otolith.' ~ node.name in graph.nodes %}
        {% do fail(name ~ " has the name of one of Otolith's models, which `ref` would give in its place. Rename it.") %}
    {% elif node.schema != 'agency' %}
        {% do fail(name ~ ' must stay in the schema `agency`. Remove its `schema` setting.') %}
    {% elif node.config.materialized not in (['table'] if name.startswith('checks/') else ['table', 'seed', 'ephemeral']) %}
        {% do fail(name ~ ' must be a table, which each build makes afresh and seals. Remove its `materialized` setting.') %}
    {% elif node.resource_type == 'seed' and not node.config.full_refresh %}
        {% do fail(name ~ ' must be loaded afresh by each build. Remove its `full_refresh` setting.') %}
    {% endif %}
    {% for id in node.depends_on.get('nodes', []) if id in graph.nodes %}
        {% set read = graph.nodes[id] %}
        {% if read.package_name == 'otolith' and read.config.materialized == 'ephemeral' and read.fqn[1] != 'staging' %}
            {% do fail(name ~ ' refers to ' ~ read.name ~ ', which is not stored. Use a table of `otolith dictionary`.') %}
        {% endif %}
    {% endfor %}
{% endmacro %}

{# Refuses SQL of an agency's that would read rows which no longer count: those of the build before,
   since only `ref` makes dbt wait for a table, or raw rows that were replaced or retracted. #}
{% macro check_tables_read(code) %}
    {% set code = modules.re.sub("(?s)--[^\n]*|/[*].*?[*]/|'[^']*'", ' ', code) | replace('"', '') | lower %}
    {% set waited_for = [] %}
    {% for id in model.depends_on.nodes if id in graph.nodes recursive %}
        {% do waited_for.append(id) %}
        {% if graph.nodes[id].config.materialized == 'ephemeral' %}{% do loop(graph.nodes[id].depends_on.nodes) %}{% endif %}
    {% endfor %}
    {% set named = modules.re.findall('(?<!\\w)(?:raw|staging|intermediate|marts|qc|agency)[.]\\w+', code) %}
    {% for node in graph.nodes.values() if (node.schema ~ '.' ~ node.alias) | lower in named and node.unique_id not in waited_for %}
        {% do fail(
            agency_path(model) ~ ' names ' ~ node.schema ~ '.' ~ node.alias ~ ', and so might read it before it is built. Write {'
            ~ "{ ref('" ~ node.name ~ "') }" ~ '} in its place.'
        ) %}
    {% endfor %}
    {% for name in named if name.startswith('raw.') and 'retractions' not in code
        and name not in ('raw.ctd_scans', 'raw.stratum_vertices') %}
        {% do fail(
            agency_path(model) ~ ' reads ' ~ name ~ ', which keeps the rows that were replaced or retracted. Read its '
            ~ 'model in `staging`, or write ({' ~ "{ live_rows('" ~ name[4:] ~ "') }" ~ '}) in its place.'
        ) %}
    {% endfor %}
{% endmacro %}

{# Fills qc.agency_results. It is done last, since no model can depend on checks of unknown names. #}
{% macro gather_agency_findings() %}
    {% for node in agency_nodes() if agency_path(node).startswith('checks/') %}
        {% set table = 'agency.' ~ adapter.quote(node.alias) %}
        {% set given = columns_of(table) %}
        {% set file = quoted(agency_path(node)) %}
        {% for name in ['stock', 'severity', 'message'] if name not in given %}
            select error({{ file }} || ' has no column `{{ name }}`. A check gives stock, severity and message.');
        {% endfor %}
        insert into qc.agency_results by name
        with found as (
            select
                {% for name, type in finding_columns().items() %}
                {{ name if name in given else 'null' }}::{{ type }} as {{ name }},
                {% endfor %}
            from {{ table }}
        ),

        results as (
            select
                * replace (
                    lower(trim(severity)) as severity,
                    coalesce(nullif(trim(message), ''), {{ file }} || ' found this, and gave no message.') as message
                ),
                {{ quoted(node.name) }} as check_name,
                concat(severity, ' ', message) as detail
            from found
            -- A finding that could block nothing must not pass for one that does.
            where case
                when not coalesce(lower(trim(severity)) in ('error', 'warning'), false) then error(
                    concat({{ file }}, ' gives the severity "', severity, '". Give error or warning.')
                )
                when stock is null and lower(trim(severity)) = 'error' then error(
                    {{ file }} || ' gives an error with no stock. Give a row for each stock that it blocks.'
                )
                when stock is not null and stock not in (select stock from raw.stocks) then error(
                    concat({{ file }}, ' names the stock "', stock, '", which was never loaded.')
                )
                else true
            end
        )

        {{ identified_findings('results') }};
    {% endfor %}
{% endmacro %}

{# Drops what an earlier build made for a model that has gone, and nothing else in the schema. #}
{% macro drop_former_agency_tables() %}
    {% set kept = agency_nodes() | rejectattr('config.materialized', 'eq', 'ephemeral')
        | map(attribute='alias') | map('lower') | list %}
    {% for row in run_query(
        "select relation[8:] from meta.build_seals where starts_with(relation, 'agency.')"
    ) if row[0] | lower not in kept %}
        drop table if exists agency.{{ adapter.quote(row[0]) }};
    {% endfor %}
{% endmacro %}
