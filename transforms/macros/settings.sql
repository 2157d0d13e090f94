{# A table of the stock file as a map. Users' names are then keys, and never JSON paths. #}
{% macro json_map(json, value_type) -%}
    cast({{ json }} as map(varchar, {{ value_type }}))
{%- endmacro %}

{# One setting as a typed column, with its default. #}
{% macro setting(path, type, default='null', of='settings') -%}
    coalesce(({{ of }} ->> '$.{{ path }}')::{{ type }}, {{ default }})
{%- endmacro %}

{# A relation with its areas and gears in the stock's groups, and each area's zone. A code that
   no group lists goes to the group of "*" if there is one, and else stays as it is. #}
{% macro with_groups(relation) -%}
    {% set sources = {'area': 'coded.area', 'gear': 'coded.gear', 'zone': group_of('area', 'coded.area')} %}
    select
        coded.* replace (
            {{ group_of('area', sources.area) }} as area, {{ group_of('gear', sources.gear) }} as gear
        ),
        {{ group_of('zone', sources.zone) }} as zone
    from {{ relation }} as coded
    {% for dimension, code in sources.items() %}
    left join (from {{ ref('stg_groups') }} where dimension = '{{ dimension }}') as listed_{{ dimension }}
        on listed_{{ dimension }}.stock = coded.stock and listed_{{ dimension }}.code = {{ code_key(code) }}
    left join (
        from {{ ref('stg_groups') }} where dimension = '{{ dimension }}' and code = '*'
    ) as other_{{ dimension }} on other_{{ dimension }}.stock = coded.stock
    {% endfor %}
{%- endmacro %}

{# A code normalised for matching: letter case is ignored, and 41.0 is 41. #}
{% macro code_key(code) -%}
    regexp_replace(lower(trim({{ code }})), '\.0$', '')
{%- endmacro %}

{% macro group_of(dimension, code) -%}
    case when {{ code }} is not null
        then coalesce(listed_{{ dimension }}.name, other_{{ dimension }}.name, {{ code }}) end
{%- endmacro %}

{# A species code normalised for matching: as any code, and 010 is 10. #}
{% macro species_key(code) -%}
    regexp_replace({{ code_key(code) }}, '^0+(\d+)$', '\1')
{%- endmacro %}
