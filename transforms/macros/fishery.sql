{# The fishing season of a date, named for the year in which it starts. #}
{% macro season_of(date) -%}
    (year({{ date }}) - (month({{ date }}) < season_start_month)::integer)::integer
{%- endmacro %}

{# A date's day of its fishing season, from 1. #}
{% macro day_of_season(date) -%}
    ({{ date }} - make_date({{ season_of(date) }}, season_start_month, 1) + 1)::integer
{%- endmacro %}

{# Whether a landing has a position. Files write 0, 0 for none. #}
{% macro is_placed() -%}
    coalesce(abs(latitude) <= 90 and longitude between -180 and 360 and (latitude, longitude) != (0, 0), false)
{%- endmacro %}

{# A vessel's code. A number may have lost its leading zeros, and zeros alone are no vessel. #}
{% macro vessel_key() -%}
    nullif(ltrim(vessel, '0'), '')
{%- endmacro %}

{# The columns that name one index of catch per unit effort, and its name in words. #}
{% macro cpue_key() -%}
    stock, component, survey
{%- endmacro %}

{% macro cpue_name() -%}
    concat_ws(' ', nullif(component, 'all'), survey)
{%- endmacro %}

{# Whether the season `year` of `stock` runs into a calendar year that has no landings at all. #}
{% macro may_be_cut(seasons) -%}
    exists (
        from {{ ref('stg_stocks') }} as own
        where own.stock = {{ seasons }}.stock and own.season_start_month > 1 and 2 > (
            select count(distinct year(first_date)) from {{ ref('int_landings_by_day') }} as dated
            where dated.stock = {{ seasons }}.stock and year(first_date) - {{ seasons }}.year in (0, 1)
        )
    )
{%- endmacro %}
