{# The rows of a raw table that count: not replaced, and not retracted. #}
{% macro live_rows(table_name) -%}
    select * exclude (superseded_by)
    from {{ source('raw', table_name) }}
    where superseded_by is null
        and load_id not in (select load_id from {{ source('meta', 'retractions') }})
{%- endmacro %}
