with sets as (
    select
        {{ survey_year() }}, stratum, set_id, stratum_weight, depth_m, bottom_temp_c,
        -- Numbers, unless the year has only weights.
        coalesce(bool_or(catch_n > 0) over (partition by {{ survey_year() }}), false) as is_counted,
        if(is_counted, catch_n, catch_kg) / effort as density
    from {{ ref('int_counted_sets') }}
    where in_index
),

-- A set stands for its stratum's area, shared among the sets there that have the variable.
weighted as (
    select *, stratum_weight / count(*) over (partition by {{ survey_year() }}, variable, stratum) as stands_for_km2
    from (unpivot sets on depth_m, bottom_temp_c into name variable value value)
    where density is not null
)

select
    {{ survey_year() }},
    variable,
    set_id,
    stratum,
    value,
    stands_for_km2 / sum(stands_for_km2) over same_test as habitat_share,
    stands_for_km2 * density / sum(stands_for_km2 * density) over same_test as catch_share,
    is_counted
from weighted
window same_test as (partition by {{ survey_year() }}, variable)
qualify sum(density) over same_test > 0
