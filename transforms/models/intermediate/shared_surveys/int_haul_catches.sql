{{ config(materialized='ephemeral') }}

{% set haul = survey_year() ~ ', haul_id' %}

with hauls as (select * from {{ ref('int_hauls') }} where valid and is_in_stock),

-- What the survey's table of catches gives that year, for any species.
recorded as (
    select stock, taken.survey, year, bool_or(has_numbers) as has_numbers, bool_or(has_weights) as has_weights,
        bool_or(has_numbers or found_in = 'lengths') as has_counts
    from {{ ref('int_survey_species') }} as found
    inner join {{ ref('int_stock_surveys') }} as taken on shared_survey = found.survey
    group by all
),

-- Where that table gives the numbers, lengths with no catch beside them do not make one.
caught as (
    select
        {{ haul }},
        {{ whole_sum('if(valid, coalesce(number, case when catch_kg = 0 then 0 end), null)') }} as catch_n,
        {{ whole_sum('if(valid, coalesce(catch_kg, case when number = 0 then 0 end), null)') }} as catch_kg,
        max(rounded_to_kg) as rounded_to_kg,
        min(fault) as catch_fault,
        true as is_caught,
        arg_min(load_id, (load_id, source_line)) as catch_load_id,
        arg_min(source_line, (load_id, source_line)) as catch_line
    from {{ ref('int_catch_parts') }}
    inner join recorded using (stock, survey, year)
    where has_catch or not has_numbers
    group by all
),

calibrated as (
    select
        {{ haul }},
        list(rule order by rule) filter (points is not null) as curves,
        product(coalesce(factor, 1)) as number_factor,
        product(coalesce(weight_factor, factor, 1)) as weight_factor,
        bool_or(points is not null and weight_factor is null) as weighs_by_length
    from {{ ref('int_calibrations') }}
    group by all
),

{% set sums = {'numbers': 'raised', 'weight': 'raised * (length_mm + coalesce(class_width_mm, 0) / 2) ^ 3'} %}

measured as (
    select
        {{ haul }},
        {% for name, amount in sums.items() %}
        sum({{ amount }}) as {{ name }}, sum({{ amount }} * length_factor) as calibrated_{{ name }},
        {% endfor %}
    from {{ ref('int_haul_lengths') }}
    semi join calibrated using ({{ haul }})
    group by all
),

-- A catch with no lengths takes the mean factor of that year's like hauls, or else of all years'.
factors as (
    select
        {{ haul }},
        {% for name, flat, applies in [
            ('numbers', 'number_factor', 'curves is not null'), ('weight', 'weight_factor', 'weighs_by_length')
        ] %}
        {{ flat }} * if({{ applies }}, coalesce(
            calibrated_{{ name }} / nullif({{ name }}, 0),
            {% for scope in ['same_year', 'same_curves'] %}
            sum(calibrated_{{ name }}) over {{ scope }}
                / nullif(sum({{ name }}) over {{ scope }}, 0){{ ',' if not loop.last }}
            {% endfor %}
        ), 1) as {{ flat }},
        {% endfor %}
        true as is_calibrated
    from calibrated
    left join measured using ({{ haul }})
    window same_curves as (partition by stock, survey, curves), same_year as (partition by {{ survey_year() }}, curves)
)

select
    {{ survey_year() }},
    haul_id as set_id,
    stratum,
    swept_km2,
    duration_min,
    {% for amount, factor, is_given in [
        ('catch_n', 'number_factor', 'has_counts or not coalesce(has_weights, false)'),
        ('catch_kg', 'weight_factor', 'has_weights'),
    ] %}
    case
        when is_caught is null then case when {{ is_given }} then 0 end
        when {{ amount }} = 0 then 0
        else {{ amount }} * to_haul * if(is_calibrated, {{ factor }}, 1)
    end as {{ amount }},
    {% endfor %}
    depth_m,
    bottom_temp_c,
    -- A hundred fish of 5 g still round to 0 kg.
    coalesce(caught.catch_n <= 100 * rounded_to_kg, false) as may_weigh_nothing,
    case
        when catch_fault is not null then catch_fault
        when greatest(caught.catch_n, caught.catch_kg) > 0 and to_haul is null then 'a catch per hour and no duration'
        when greatest(caught.catch_n, caught.catch_kg) > 0 and is_calibrated and number_factor is null
            then 'a calibration by length, and no lengths in any such haul'
    end as fault,
    load_id,
    source_line,
    coalesce(catch_load_id, load_id) as catch_load_id,
    coalesce(catch_line, source_line) as catch_line
from hauls
left join recorded using (stock, survey, year)
left join caught using ({{ haul }})
left join factors using ({{ haul }})
