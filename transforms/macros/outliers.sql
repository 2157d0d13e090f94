{# The log of Fulton's K, in 100 g per cubic cm: about 0 for most fish, and far off in a wrong unit. #}
{% macro log_fulton(log_weight) -%}
    {{ log_weight }} - 3 * log_length + ln(1e5)
{%- endmacro %}

{# The line of log weight on log length that each group's outliers are measured from. It is fitted
   only to fish near the median shape, so that no slip can bend it. Too few fish, or too narrow a
   range of lengths, get the cube law. #}
{% macro screening_line(fish, groups, log_weight, least_fish=0) -%}
    select
        {{ groups }},
        if(count(*) >= {{ least_fish }} and var_pop(log_length) > 0.0025, regr_slope({{ log_weight }}, log_length), 3)
            as screen_slope,
        avg({{ log_weight }}) - screen_slope * avg(log_length) as screen_intercept,
        median(log_length) as weighed_log_length
    from {{ fish }}
    inner join (select {{ groups }}, quantile_disc(log_fulton, 0.5) as usual from {{ fish }} group by all)
        using ({{ groups }})
    where abs(log_fulton - usual) < ln(3)
    group by {{ groups }}
{%- endmacro %}
