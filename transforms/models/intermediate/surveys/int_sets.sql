with sets as (
    select
        *,
        case
            when swept_km2 < 1e-8 then 'a swept area of zero, or next to it'
            when swept_km2 > 10 then 'a swept area over 10 square km'
            when least(catch_n, catch_kg) < 0 then 'a negative catch'
            when row_number() over (partition by {{ survey_year() }}, set_id order by load_id desc, source_line desc) > 1
                then 'the id of a later set'
        end as fault
    from {{ ref('stg_sets') }}
),

{% set pairs = [('catch_n', 'catch_kg'), ('catch_kg', 'catch_n')] %}

-- A set with only a number or only a weight gets the other from the mean weight of a fish in its
-- stratum, else its year. Leaving it out would keep the empty sets and drop the full ones.
completed as (
    select
        *,
        fault is null and catch_n > 1e-9 and catch_kg > 1e-9 as has_both,
        {% for own, other in pairs %}
        coalesce(
            {{ own }},
            {% for scope in ['same_stratum', 'same_year'] %}
            {{ other }} * sum({{ own }}) filter (has_both) over {{ scope }} / sum({{ other }}) filter (has_both) over {{ scope }},
            {% endfor %}
            case when {{ other }} = 0 and count({{ own }}) over same_year > 0 then 0 end
        ) as full_{{ own }}{{ ',' if not loop.last }}
        {% endfor %}
    from sets
    window same_year as (partition by {{ survey_year() }}), same_stratum as (partition by {{ survey_year() }}, stratum)
)

select
    * exclude (has_both, full_catch_n, full_catch_kg) replace (
        -- With no mean weight to go on, a year's zeros alone would pass for its mean.
        {% for own, other in pairs %}
        case when not bool_or(fault is null and full_{{ own }} is null and coalesce({{ other }}, 0) > 0) over same_year
            then full_{{ own }} end as {{ own }},
        {% endfor %}
        case when {{ is_sea_depth('depth_m') }} then depth_m end as depth_m,
        case when {{ is_sea_temperature('bottom_temp_c') }} then bottom_temp_c end as bottom_temp_c
    )
from completed
window same_year as (partition by {{ survey_year() }})
