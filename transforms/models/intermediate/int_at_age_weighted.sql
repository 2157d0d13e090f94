with cells as (select * from {{ ref('int_at_age_cells') }}),

stocks as (select * from {{ ref('stg_stocks') }}),

in_range as (
    select cells.*, least(age, last_age) as folded_age
    from cells
    inner join stocks using (stock)
    where age >= first_age
),

-- The fish behind an average: the survey's for a survey's quantity, else the catch.
-- Numbers sort before proportions, so they are the ones taken where both are loaded.
fish as (
    select stock, component, survey, year, age, arg_min(value, quantity) as numbers
    from in_range
    where quantity in {{ numbers_quantities() }} and value >= 0
    group by all
),

fish_of_all_years as (
    select stock, component, survey, age, sum(numbers) as numbers
    from fish
    group by all
),

landed as (
    select stock, component, year, age, value as fraction
    from in_range
    where quantity = 'landed_fraction' and value >= 0
),

weighted as (
    select
        in_range.*,
        -- A zero weight only marks an age with no fish.
        case
            when quantity in {{ weight_quantities() }} or quantity in {{ part_weight_quantities() }}
                then nullif(value, 0)
            else value
        end as term,
        -- A weight of landings or discards stands for only that part of the catch.
        case
            when landed.fraction is null then 1
            when quantity = 'landed_weight' then landed.fraction
            when quantity = 'discard_weight' then greatest(1 - landed.fraction, 0)
            else 1
        end as part,
        fish.numbers * part as own_numbers,
        pooled.numbers * part as pooled_numbers
    from in_range
    left join fish
        on {{ same_matrix('in_range', 'fish', but=['quantity']) }}
        and in_range.year = fish.year and in_range.age = fish.age
    left join fish_of_all_years as pooled
        on {{ same_matrix('in_range', 'pooled', but=['quantity']) }} and in_range.age = pooled.age
    left join landed
        on (in_range.stock, in_range.component, in_range.year, in_range.age)
        = (landed.stock, landed.component, landed.year, landed.age)
    where in_range.quantity not in {{ log_sd_quantities() }}
)

select
    {{ row_key() }}, age, folded_age, plus_group, value, term,
    case
        when count(*) over same_group = 1 then null
        when quantity in {{ numbers_quantities() }} then 'sum'
        {% for numbers, name in [('own_numbers', 'numbers'), ('pooled_numbers', 'numbers_of_all_years')] %}
        when count(term) over same_group = count(term * {{ numbers }}) over same_group
            and sum({{ numbers }}) filter (term is not null) over same_group > 0 then '{{ name }}'
        {% endfor %}
        else 'equal'
    end as weighting,
    case weighting when 'numbers' then own_numbers when 'numbers_of_all_years' then pooled_numbers else 1 end as weight,
    load_id,
    source_line
from weighted
window same_group as (partition by {{ row_key() }}, folded_age)
