{# The rows of a raw table that count: not replaced, and not retracted. #}
{% macro live_rows(table_name) -%}
    select * exclude (superseded_by)
    from {{ source('raw', table_name) }}
    where superseded_by is null
        and load_id not in (select load_id from {{ source('meta', 'retractions') }})
{%- endmacro %}

{# The live rows of a table with components. In a stock with just one, `all` is that component. #}
{% macro live_rows_by_component(table_name) -%}
    select live.* replace (if(component = 'all', coalesce(whole_component, 'all'), component) as component)
    from ({{ live_rows(table_name) }}) as live
    left join {{ ref('stg_stocks') }} using (stock)
{%- endmacro %}
