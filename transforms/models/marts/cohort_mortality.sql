with lines as (
    select
        {{ matrix_key() }},
        cohort,
        min(age) as first_age,
        max(age) as last_age,
        count(*) as points,
        regr_slope(log_numbers, age) as slope,
        regr_sxx(log_numbers, age) as age_squares,
        regr_syy(log_numbers, age) as log_squares
    from {{ ref('catch_curves') }}
    where is_fitted
    group by all
    having points >= 3
)

select
    * exclude (slope, age_squares, log_squares),
    -slope as z,
    sqrt(greatest(log_squares - slope ^ 2 * age_squares, 0) / (points - 2) / age_squares) as z_se
from lines
order by all
