with cells as (
    select {{ row_key() }}, age, value, load_id, source_line from {{ ref('stg_at_age') }}
    union all by name
    select {{ row_key() }}, value, load_id, source_line from {{ ref('stg_series') }}
),

loads as (select load_id, year(created_at) as loaded_in from {{ source('meta', 'loads') }}),

-- A zero weight is how files mark an age with no fish; it is wrong only where there are some.
weighed as (
    select distinct
        stock,
        component,
        case quantity when 'maturity' then 'stock_weight' else split_part(quantity, '_', 1) || '_weight' end
            as quantity,
        survey,
        year,
        age
    from cells
    where value > 0 and (quantity in {{ numbers_quantities() }} or quantity = 'maturity')
),

faults as (
    select
        cells.*,
        case
            -- A covariate, such as a temperature anomaly, may be negative.
            when value < 0 and (cells.age is not null or cells.quantity in (
                'landings', 'landings_lower', 'landings_upper', 'index', 'survey_timing'
            )) then 'it cannot be negative. If it is a code for missing, load with --missing'
            when value > 1 and cells.quantity in (
                'maturity', 'catch_proportion', 'index_proportion',
                'f_before_spawning', 'm_before_spawning', 'survey_timing'
            ) then 'a fraction cannot be above 1'
            when value > 1000 and cells.quantity in {{ weight_quantities() }}
                then 'weights are in kg, and no age averages over a tonne'
            when value = 0 and weighed.stock is not null
                then 'fish of that age are counted or mature, so they must weigh something'
            when value > 0 and cells.year > loaded_in and cells.quantity in ('catch', 'landings', 'index')
                then 'that year had not begun when the file was loaded'
        end as reason
    from cells
    inner join loads using (load_id)
    left join weighed
        on {{ same_matrix('cells', 'weighed') }} and cells.year = weighed.year and cells.age = weighed.age
),

crossed_bounds as (
    select low.* exclude (origin), 'it is above the upper bound, ' || {{ figure('high.value') }} as reason
    from {{ ref('inputs_series') }} as low
    inner join {{ ref('inputs_series') }} as high using (stock, component, year)
    where low.quantity = 'landings_lower' and high.quantity = 'landings_upper' and low.value > high.value
)

select
    * exclude (reason),
    'impossible_value' as check_name,
    'error' as severity,
    concat(
        {{ matrix_name() }}, ' is ', {{ figure('value') }}, ' in ', year, ' at age ' || age, ': ', reason, '.'
    ) as message
from (select * from faults union all by name select * from crossed_bounds)
where reason is not null
