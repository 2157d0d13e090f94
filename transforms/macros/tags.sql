{# One row for each tag of each row of a relation. Tags match as other codes do. #}
{% macro each_tag(relation) -%}
    select * from (
        select *, unnest([{{ code_key('tag_id') }}, {{ code_key('second_tag_id') }}]) as tag_key from {{ relation }}
    )
    where tag_key is not null
{%- endmacro %}

{# A day, or as much of it as is known: `2019-08-03`, `2019-08` or `2019`. #}
{% macro known_date() -%}
    coalesce(date::varchar, printf('%d-%02d', year, month), year::varchar)
{%- endmacro %}
