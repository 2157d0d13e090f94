-- A zero has no logarithm.
with points as (
    select
        {{ row_key() }},
        year - age as cohort,
        age,
        {{ safe_ln('value') }} as log_numbers,
        catch_curve_first_age,
        catch_curve_last_age
    from {{ ref('int_cohort_cells') }}
    where value > 0
)

select
    {{ matrix_key() }},
    cohort,
    year,
    age,
    log_numbers,
    coalesce(
        age between catch_curve_first_age and catch_curve_last_age,
        age >= first(age) over (
            partition by {{ matrix_key() }}, cohort order by log_numbers desc, age
        )
    ) as is_fitted
from points
order by all
