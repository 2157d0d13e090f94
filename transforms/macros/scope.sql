{# A scoped build derives only some stocks again. `otolith build` chooses them, and defines the
   DuckDB macro intermediate.is_rebuilt(stock). Each model then reads and replaces only their rows,
   so no stock's rows may depend on another's. Plain dbt always builds every stock. #}
{% macro is_scoped() -%}
    {{ return(execute and env_var('OTOLITH_SCOPED_BUILD', '') == '1') }}
{%- endmacro %}

{# Whether a node is one of ours with rows by stock. A stored model is, if its YAML has a column
   `stock` and it does not say meta={'whole': true}. Any other is built whole each time. #}
{% macro is_by_stock(node) -%}
    {{ return(
        node.package_name == 'otolith' and not node.config.get('meta', {}).get('whole')
        and (node.config.materialized not in ('table', 'view') or 'stock' in node.columns)
    ) }}
{%- endmacro %}

{% macro rebuilt_rows(relation) -%}
    {{ return(
        '(select * from ' ~ relation ~ ' as scoped where intermediate.is_rebuilt(scoped.stock))'
        if is_scoped() else relation
    ) }}
{%- endmacro %}

{# What `ref` gives in a scoped build. Staging and views show every stock, and are cut down by
   their readers. Any other ephemeral model has already cut down what it reads. #}
{% macro in_scope(relation, name) -%}
    {% set read = graph.nodes.get('model.otolith.' ~ name) %}
    {% set shows_all = model.config.materialized == 'view' or model.fqn[1] == 'staging' and model.resource_type == 'model' %}
    {% set wants_some = is_by_stock(model) and not shows_all %}
    {% set is_cut = read and read.config.materialized == 'ephemeral' and read.fqn[1] != 'staging' %}
    {% if is_cut and not wants_some %}
        {% do fail(model.name ~ ' reads every stock, so it cannot read ' ~ name ~ ', which is not stored.') %}
    {% endif %}
    {{ return(rebuilt_rows(relation) if read and wants_some and is_by_stock(read) and not is_cut else relation) }}
{%- endmacro %}

{# Where a model that cannot insert its rows directly puts them first. #}
{% macro table_aside() %}
    {% set aside = this.incorporate(path={'identifier': this.identifier ~ '__new'}) %}
    {% call statement('clear') %}drop table if exists {{ aside }}{% endcall %}
    {{ return(aside) }}
{% endmacro %}

{# Ends a table's materialization. `rows` is a query in brackets, or the table aside. #}
{% macro replace_rebuilt_rows(rows, name) %}
    {% call statement(name) -%}
        delete from {{ this }} where intermediate.is_rebuilt(stock);
        insert into {{ this }} from {{ rebuilt_rows(rows) }};
        {{ '' if rows is string else 'drop table ' ~ rows }}
    {%- endcall %}
    {% do adapter.commit() %}
    {{ return({'relations': [this.incorporate(type='table')]}) }}
{% endmacro %}

{# Adds the stocks whose rows differ between two tables. Their other tables are up to date, so only
   the models that are still to run need to take them. #}
{% macro widen_scope(old, new) %}
    {% set stocks = run_query(
        'select stock from meta.loads where intermediate.is_rebuilt(stock)'
        ~ ' union select stock from (from ' ~ old ~ ' except all from ' ~ new ~ ')'
        ~ ' union select stock from (from ' ~ new ~ ' except all from ' ~ old ~ ')'
    ).columns[0].values() | reject('none') | list %}
    {% call statement('widen') %}
        create or replace macro intermediate.is_rebuilt(name) as name is null
        {% for stock in stocks %} or name = {{ quoted(stock) }} {% endfor %}
    {% endcall %}
{% endmacro %}
