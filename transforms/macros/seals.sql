{# Stores a checksum of what the build made. It leaves the DuckDB macro intermediate.digests(),
   which works them out again, for warehouse/building/seals.py to compare. #}
{% macro seal_build() %}
    create or replace macro intermediate.digests() as table
    select 'meta.hasher' as relation, null::varchar as stock, hasher as digest from meta.hasher
    {% for node in graph.nodes.values() | sort(attribute='unique_id') if is_sealed(node) %}
        {% set by_stock = is_by_stock(node) %}
        union all
        select
            {{ quoted(node.schema ~ '.' ~ node.alias) }}, {{ 'stock' if by_stock else 'null' }},
            concat(count(*), ':', sum(hash(row(*columns(*)))))
        from {{ adapter.quote(node.schema) }}.{{ adapter.quote(node.alias) }}
        {{ 'group by stock' if by_stock }}
    {% endfor %};
    delete from meta.build_seals where intermediate.is_rebuilt(stock);
    insert into meta.build_seals from intermediate.digests() where intermediate.is_rebuilt(stock);
{% endmacro %}

{# Views hold nothing of their own, but a release takes its settings from stg_stocks. #}
{% macro is_sealed(node) -%}
    {{ return(node.resource_type in ('model', 'seed')
        and (node.config.materialized not in ('view', 'ephemeral') or node.name == 'stg_stocks')) }}
{%- endmacro %}
