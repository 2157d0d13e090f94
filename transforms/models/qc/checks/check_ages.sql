-- Finds ages that do not fit the stock's range or plus group.
with cells as (
    select cells.*, first_age, last_age, max(age) over (partition by {{ row_key() }}) as oldest_age
    from {{ ref('int_at_age_cells') }} as cells
    inner join {{ ref('stg_stocks') }} using (stock)
),

misplaced_plus_groups as (
    select
        stock,
        component,
        quantity,
        survey,
        age,
        min(year) as year,
        'plus_group_mismatch' as check_name,
        'error' as severity,
        concat(
            {{ matrix_name() }}, ' has a plus group at ', age, ', but ',
            case
                when age < last_age then 'the stock''s is ' || last_age || '. Lower the stock''s last age'
                else 'older ages stand beside it. Remove one or the other'
            end,
            ', or waive this to take it as that age alone.'
        ) as message,
        arg_min(load_id, year) as load_id,
        arg_min(source_line, year) as source_line
    from cells
    where plus_group and value is not null and (age < last_age or age < oldest_age)
    group by stock, component, quantity, survey, age, last_age
),

too_young as (
    select
        stock,
        component,
        quantity,
        survey,
        min(year) as year,
        sum(value) as value,
        'below_first_age' as check_name,
        'warning' as severity,
        concat(
            {{ matrix_name() }}, ' has fish younger than the stock''s first age, ', first_age, ', in ',
            count(distinct year), ' of its years. They are left out.'
        ) as message,
        arg_min(load_id, (year, age)) as load_id,
        arg_min(source_line, (year, age)) as source_line
    from (
        select * from cells
        union all by name
        select stock, component, 'catch' as quantity, year, age, numbers_thousands as value, first_age
        from {{ ref('catch_at_age') }}
        inner join {{ ref('stg_stocks') }} using (stock)
    )
    where age < first_age and value > 0 and quantity in {{ numbers_quantities() }}
    group by stock, component, quantity, survey, first_age
),

partial_plus_groups as (
    select
        stock,
        component,
        quantity,
        survey,
        min(year) as year,
        age,
        string_agg(year::varchar, ', ' order by year) as detail,
        'incomplete_plus_group' as check_name,
        'warning' as severity,
        concat(
            {{ matrix_name() }}, ' is missing at some ages of its plus group in ', detail,
            '. The plus group is made from the others.'
        ) as message,
        {{ first_line() }}
    from {{ ref('int_at_age_folded') }}
    where ages_missing > 0 and value is not null
    group by stock, component, quantity, survey, age
)

select * from misplaced_plus_groups
union all by name select * from too_young
union all by name select * from partial_plus_groups
