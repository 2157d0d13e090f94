{% set haul = survey_year() ~ ', haul_id' %}

with lengths as (
    select
        {% for name in haul.split(', ') %}lengths.{{ name }}, {% endfor %}
        length_mm, class_width_mm, length_type,
        count * coalesce(raising_factor, 1) * raising as raised,
        lengths.load_id, lengths.source_line
    from ({{ of_stock_species('stg_haul_lengths') }}) as lengths
    inner join {{ ref('int_catch_parts') }} using ({{ haul }}, species)
    where part = if(is_by_category, coalesce(category, ''), '') and valid
),

-- Straight between the lengths that the stock file gives, and level beyond them.
curves as (
    select
        {{ haul }}, length_mm, class_width_mm,
        length_mm + coalesce(class_width_mm, 0) / 2 as middle,
        list_filter(points, lambda point: point[1] <= middle)[-1] as below,
        list_filter(points, lambda point: point[1] > middle)[1] as above,
        coalesce(below[2] + (above[2] - below[2]) * (middle - below[1]) / (above[1] - below[1]), below[2], above[2])
            as factor
    from (select distinct {{ haul }}, length_mm, class_width_mm from lengths)
    inner join (from {{ ref('int_calibrations') }} where points is not null) using ({{ haul }})
),

factors as (
    select {{ haul }}, length_mm, coalesce(class_width_mm, 0) as width, product(factor) as length_factor from curves
        group by all
)

select lengths.* exclude (width), coalesce(length_factor, 1) as length_factor
from (select *, coalesce(class_width_mm, 0) as width from lengths) as lengths
left join factors using ({{ haul }}, length_mm, width)
