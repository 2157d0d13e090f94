{# One row for each combination of these columns. A failure shows the repeated ones. #}
{% test grain(model, columns) %}
    select {{ columns | join(', ') }}, count(*) as repeats
    from {{ model }}
    group by all
    having repeats > 1
{% endtest %}
