-- Finds weights far out of line with their age and cohort.
with weights as (
    select {{ row_key() }}, age, value, {{ safe_ln('value') }} as log_weight, load_id, source_line
    from {{ ref('inputs_at_age') }}
    where quantity in {{ weight_quantities() }} and value > 0
),

stocks as (select stock, weight_outlier_factor from {{ ref('stg_stocks') }}),

-- Against the same age in the other years nearby, since weights drift over decades.
against_age as (
    select
        *,
        median(log_weight) over nearby as usual,
        log_weight - usual as deviation
    from weights
    window nearby as (
        partition by {{ matrix_key() }}, age
        order by year range between 5 preceding and 5 following exclude current row
    )
    qualify count(*) over nearby >= 2
),

-- The youngest ages vary most, so each age has its own limit; five times is always too far.
-- A cohort that is small at its other ages too grew slowly, and is no misprint.
against_cohort as (
    select
        against_age.*,
        greatest(
            ln(weight_outlier_factor),
            least(5 * quantile_disc(abs(deviation), 0.75) over same_age, ln(5))
        ) as furthest,
        deviation - coalesce(median(deviation) over same_cohort, 0) as cohort_deviation
    from against_age
    inner join stocks using (stock)
    window
        same_age as (partition by {{ matrix_key() }}, age),
        same_cohort as (
            partition by {{ matrix_key() }}, year - age
            order by age range between 2 preceding and 2 following exclude current row
        )
)

select
    {{ row_key() }},
    age,
    value,
    {{ finding('weight_outlier', 'warning') }},
    concat(
        {{ matrix_name() }}, ' is ', {{ figure('value') }}, ' kg in ', year, ' at age ', age,
        ', where nearby years have ', printf('%.3g', exp(usual)),
        ' kg and the rest of its cohort does not explain the difference.'
    ) as message,
    load_id,
    source_line
from against_cohort
where abs(deviation) > furthest and abs(cohort_deviation) > furthest
