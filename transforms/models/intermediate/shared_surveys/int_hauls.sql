with hauls as (
    select
        placed.stock, placed.survey, placed.year, placed.stratum, haul_id, placed.valid, is_in_stock, month, vessel, gear,
        depth_m, bottom_temp_c, catch_per, load_id, source_line, swept_km2,
        {% for name in ['duration_min', 'distance_m', 'wing_spread_m'] %}
        case when {{ name }} > 0 then {{ name }} end as {{ name }},
        {% endfor %}
        {{ setting('wing_spread_m', 'double') }} as nominal_spread_m
    from (from {{ ref('int_efforts') }} where kind = 'haul') as placed
    inner join {{ ref('stg_hauls') }} using (load_id, source_line)
    inner join {{ ref('int_stock_surveys') }} as taken on taken.stock = placed.stock and taken.survey = placed.survey
    -- A retraction can bring back a haul that a later load holds too.
    qualify row_number() over (partition by placed.stock, placed.survey, placed.year, haul_id order by load_id desc) = 1
),

-- What was not measured is taken from the other valid hauls of the same gear.
completed as (
    select
        *,
        coalesce(distance_m, duration_min * median(distance_m / duration_min) filter (valid) over same_gear)
            as full_distance_m,
        coalesce(wing_spread_m, nominal_spread_m, median(wing_spread_m) filter (valid) over same_gear) as full_spread_m
    from hauls
    window same_gear as (partition by stock, survey, gear)
)

select
    {{ survey_year() }}, haul_id, stratum, valid, is_in_stock, month, vessel, gear, depth_m, bottom_temp_c, duration_min,
    coalesce(swept_km2, full_distance_m * full_spread_m / 1e6) as swept_km2,
    completed.swept_km2 is null and full_distance_m * full_spread_m is not null
        and distance_m * coalesce(wing_spread_m, nominal_spread_m) is null as is_swept_estimated,
    if(catch_per = 'hour', duration_min / 60, 1) as to_haul,
    load_id,
    source_line
from completed
