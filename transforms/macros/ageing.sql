{# The columns that name a matrix of ageing error. `target` is its source, or '' for any. #}
{% macro ageing_key() -%}
    stock, component, target
{%- endmacro %}

{# The live rows of a table of ageing, with `survey` spelt as a model looks for it. #}
{% macro live_ageing_rows(table_name) -%}
    select *, coalesce(survey, '') as target
    from (
        select * replace (case lower(survey) when 'all' then null when 'catch' then 'catch' else survey end as survey)
        from ({{ live_rows_by_component(table_name) }})
    )
{%- endmacro %}

{# Whose matrix or readings they are, in words: ` of fall acoustic`, or nothing for the whole stock's. #}
{% macro ageing_owner() -%}
    coalesce(' of ' || nullif(concat_ws(' ', nullif(component, 'all'), nullif(target, '')), ''), '')
{%- endmacro %}

{# The fewest fish that give a matrix. As many of known age give the readings' bias too. #}
{% macro fewest_read_fish() -%}
    30
{%- endmacro %}

{# The normal distribution function, to 1e-7 (Abramowitz and Stegun, 26.2.17). DuckDB has none. #}
{% macro normal_below(z) -%}
    {%- set t = '(1 + 0.2316419 * abs(' ~ z ~ '))' -%}
    (0.5 + sign({{ z }}) * (0.5 - {{ normal_density(z) }} * (
        0.319381530 + (-0.356563782 + (1.781477937 + (-1.821255978 + 1.330274429 / {{ t }}) / {{ t }}) / {{ t }}) / {{ t }}
    ) / {{ t }}))
{%- endmacro %}

{% macro normal_density(z) -%}
    (exp(-{{ z }} * {{ z }} / 2) / sqrt(2 * pi()))
{%- endmacro %}

{# The covariate of a reading's log sd, about the middle of the ages that were read. #}
{% macro ageing_log_age() -%}
    ln(greatest(true_age, 0.5) / middle_age)
{%- endmacro %}

{# That of its bias, which is held level beyond the ages that are known. #}
{% macro ageing_known_age() -%}
    coalesce(least(greatest(true_age, first_known_age), last_known_age) - (first_known_age + last_known_age) / 2, 0)
{%- endmacro %}

{% macro reading_sd() -%}
    greatest(exp(log_sd + power * {{ ageing_log_age() }}), 0.05)
{%- endmacro %}

{% macro reading_bias() -%}
    (bias_level + bias_slope * {{ ageing_known_age() }})
{%- endmacro %}
