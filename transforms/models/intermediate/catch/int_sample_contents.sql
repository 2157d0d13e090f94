with measured as (select * from {{ ref('measurements') }} where is_sized and source = 'commercial'),

stocks as (select * from {{ ref('stg_stocks') }}),

fits as (select * from {{ ref('length_weight') }} where purpose = 'catch'),

firm_fits as (select * from fits where is_firm),

weighed as (
    select
        measured.*,
        {{ length_class() }} as own_class_mm,
        length_class_width_mm as width_mm,
        case when class_width_mm is null then {{ setting('catch_at_age.lengths_rounded_to_mm', 'double') }} / 2 end as reach_mm,
        age is not null and measured.component is not null as is_aged,
        coalesce(
            weight_g,
            given_a * length_mm ^ given_b,
            {% for fit in ['of_quarter', 'of_year', 'of_stock'] %}
            {{ fit }}.a * length_mm ^ {{ fit }}.b{{ ',' if not loop.last }}
            {% endfor %}
        ) / 1000 as weight_kg
    from measured
    inner join stocks using (stock)
    left join firm_fits as of_quarter
        on of_quarter.stock = measured.stock and of_quarter.year = measured.year
        and of_quarter.quarter = measured.quarter
    left join (from firm_fits where quarter is null) as of_year
        on of_year.stock = measured.stock and of_year.year = measured.year
    left join (from fits where year is null) as of_stock on of_stock.stock = measured.stock
),

-- A length rounded to the nearest unit stands for all within half a unit, on both sides of a bound.
spread as (
    select
        *,
        width_mm * unnest(range(
            floor((length_mm - reach_mm) / width_mm + 1e-9)::bigint, ceil((length_mm + reach_mm) / width_mm - 1e-9)::bigint
        )) as length_class_mm
    from weighed
    where reach_mm is not null and weight_kg > 0
),

classed as (
    select *, own_class_mm as length_class_mm, 1 as share from weighed where reach_mm is null and weight_kg > 0
    union all
    select
        *,
        (least(length_mm + reach_mm, length_class_mm + width_mm) - greatest(length_mm - reach_mm, length_class_mm))
            / (2 * reach_mm)
    from spread
)

select
    kind,
    sample_key,
    length_class_mm,
    case when is_aged then component end as component,
    case when is_aged then age end as age,
    sum(count * share) as fish,
    sum(count * share * weight_kg) as weight_kg,
    stock
from classed
group by all
