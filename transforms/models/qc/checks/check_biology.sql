-- Finds ogives that cannot be fitted, and weights that are filled in.
with first_lines as (
    select stock, component, year, {{ first_line() }}
    from {{ ref('measurements') }}
    where kind = 'fish'
    group by all
),

unknown_stages as (
    select
        stock,
        min(year) as year,
        'maturity' as quantity,
        'unknown_stage' as check_name,
        string_agg(distinct maturity_stage, ', ' order by maturity_stage) as detail,
        concat(
            'Fish at the maturity stages ', detail, ' are left out of the ogives. List them under ',
            '[maturity] in the stock file, as immature_stages or mature_stages.'
        ) as message,
        {{ first_line() }}
    from {{ ref('int_staged_fish') }}
    where is_mature is null
    group by stock
),

reasons (status, reason) as (
    values
        ('separated', 'complete separation of immature from mature fish'),
        ('one_outcome', 'complete separation, since every fish is mature or none is'),
        ('decreasing', 'maturity that falls as the fish grow'),
        ('undetermined', 'a curve too flat to place it'),
        ('not_converged', 'a fit that did not converge')
),

no_a50 as (
    select
        stock,
        component,
        'maturity' as quantity,
        year,
        'no_ogive' as check_name,
        concat(
            'There is no ', nullif(component, 'all') || ' ', 'ogive for ', year, ': ', reason,
            '. Its maturity at age is the mean of the years that have one; pool_years may help.'
        ) as message
    from {{ ref('maturity_ogives') }}
    inner join reasons using (status)
),

-- The first and last cohorts are seen at few ages, so they share one finding.
no_l50 as (
    select
        stock,
        component,
        'no_cohort_ogive' as check_name,
        string_agg(cohort::varchar, ', ' order by cohort) as detail,
        concat('There is no ', nullif(component, 'all') || ' ', 'L50 for the cohorts of ', detail, ': ', reason, '.')
            as message
    from {{ ref('maturity_by_cohort') }}
    inner join reasons using (status)
    where status != 'one_outcome'
    group by stock, component, reason
),

filled_weights as (
    select
        stock,
        component,
        'stock_weight' as quantity,
        min(year) as year,
        count(*) as value,
        'filled_weights' as check_name,
        concat(
            nullif(component, 'all') || ' ', 'stock_weight is filled from its own age in ',
            {{ counted('value', 'cell') }}, ', first in ', min(year), ', for lack of ',
            if(weight_method = 'plain', 'fish', 'a prediction for ' || any_value(reference)),
            '. marts.weight_at_age shows which.'
        ) as message
    from {{ ref('weight_at_age') }}
    inner join {{ ref('stg_stocks') }} using (stock)
    semi join (from {{ ref('inputs_at_age') }} where quantity = 'stock_weight' and origin = 'derived')
        using (stock, component, year)
    where mean_weight_kg is not null and if(weight_method = 'plain', fish = 0, standardised_basis != 'model')
    group by stock, component, weight_method
),

no_month as (
    select
        stock,
        component,
        'maturity' as quantity,
        year,
        'no_month' as check_name,
        sum(count) as value,
        concat(
            'In ', year, ', ', {{ figure('value') }}, ' ', nullif(component, 'all') || ' ',
            'fish have no month, which hatch_month needs, and are left out of the ogive.'
        ) as message
    from {{ ref('int_staged_fish') }}
    where hatch_month is not null and month is null and is_mature is not null
    group by stock, component, year
),

unseen_references as (
    select
        stock,
        component,
        'unknown_reference' as check_name,
        concat('month ', reference_month, ', area ', reference_area, ', gear ', reference_gear) as detail,
        concat(
            'No ', nullif(component, 'all') || ' ', 'fish have one of the reference levels (', detail,
            '), so weight and condition are not standardised.'
        ) as message
    from {{ ref('int_response_cells') }}
    group by stock, component, reference_month, reference_area, reference_gear
    having not (bool_or(month = reference_month) and bool_or(area = reference_area) and bool_or(gear = reference_gear))
),

placed as (
    select *
    from ({{ union_by_name(['no_a50', 'no_l50', 'filled_weights', 'no_month', 'unseen_references']) }})
    left join first_lines using (stock, component, year)
)

select *, 'warning' as severity
from ({{ union_by_name(['unknown_stages', 'placed']) }})
