with judged as (
    select
        sets.* exclude (fault),
        coalesce(fault, case
            when swept_km2 < 1e-8 then 'a swept area of zero, or next to it'
            when swept_km2 > 10 then 'a swept area over 10 square km'
            when least(catch_n, catch_kg) < 0 then 'a negative catch'
            when row_number() over (partition by {{ survey_year() }}, set_id order by load_id desc, source_line desc) > 1
                then 'the id of a later set'
        end) as fault,
        case basis when 'area' then swept_km2 when 'hour' then duration_min / 60 end as effort,
        case
            when stratum is null then 'no stratum, nor a position or depth that gives one'
            when effort is null then if(basis = 'hour', 'no duration', 'no swept area')
            when coalesce(catch_n, catch_kg) is null then 'neither a number nor a weight'
        end as left_out
    from {{ ref('int_recorded_sets') }} as sets
    left join {{ ref('int_surveys') }} using (stock, survey)
),

{% set pairs = [('catch_n', 'catch_kg'), ('catch_kg', 'catch_n')] %}

-- What a set's other measure would give, by the mean weight of a fish in its stratum, else its year.
compared as (
    select
        *,
        {% for own, other in pairs %}
        {{ other }} * coalesce(
            {% for scope in ['same_stratum', 'same_year'] %}
            sum({{ own }}) filter (has_both) over {{ scope }} / sum({{ other }}) filter (has_both)
                over {{ scope }}{{ ',' if not loop.last }}
            {% endfor %}
        ) as likely_{{ own }}{{ ',' if not loop.last }}
        {% endfor %}
    from (select *, fault is null and catch_n > 1e-9 and catch_kg > 1e-9 as has_both from judged)
    window same_year as (partition by {{ survey_year() }}), same_stratum as (partition by {{ survey_year() }}, stratum)
),

-- A zero beside a catch in the other measure is a missing value, unless it is a small weight rounded.
-- Leaving such a set out would keep the empty sets and drop the full ones.
completed as (
    select
        *,
        coalesce(catch_n = 0 and catch_kg > 0, false) as has_false_zero_n,
        coalesce(catch_kg = 0 and catch_n > 0 and not may_weigh_nothing and coalesce(likely_catch_kg, catch_n) > 1, false)
            as has_false_zero_kg,
        {% for own, other in pairs %}
        coalesce(
            if(has_false_zero_{{ own.split('_')[1] }}, null, {{ own }}),
            likely_{{ own }},
            case when {{ other }} = 0 and count({{ own }}) over (partition by {{ survey_year() }}) > 0 then 0 end
        ) as full_{{ own }}{{ ',' if not loop.last }}
        {% endfor %}
    from compared
)

select
    load_id, source_line, source_column, {{ survey_year() }}, set_id, stratum, swept_km2,
    -- With no mean weight to go on, a year's zeros alone would pass for its mean.
    {% for own, other in pairs %}
    case when not bool_or(fault is null and full_{{ own }} is null and coalesce({{ other }}, 0) > 0) over same_year
        then full_{{ own }} end as {{ own }},
    {% endfor %}
    case when {{ is_sea_depth('depth_m') }} then depth_m end as depth_m,
    case when {{ is_sea_temperature('bottom_temp_c') }} then bottom_temp_c end as bottom_temp_c,
    fault, left_out, duration_min, effort, has_both, has_false_zero_n or has_false_zero_kg as has_false_zero,
    catch_load_id, catch_line
from completed
window same_year as (partition by {{ survey_year() }})
