-- Finds matrices of ageing error that are transposed, do not add up, or lack ages, and those that no source can use.
{% set key = ageing_key() %}
with cells as (select * from {{ ref('int_loaded_ageing_error') }}),

aged as (
    select distinct stock, coalesce(survey, 'catch') as target, age
    from {{ ref('inputs_at_age') }}
    where quantity in ('catch', 'catch_proportion', 'index', 'index_proportion') and value > 0
),

matrices as (
    select
        {{ key }},
        if(median(row_total) > 50, 100, 1) as whole,
        max(row_total) as largest_row,
        min(row_total) as smallest_row,
        greatest(largest_row / whole - 1, 1 - smallest_row / whole) as row_fault,
        greatest(max(column_total) / whole - 1, 1 - min(column_total) / whole) as column_fault,
        -- Rounding can leave a row further out than any column, but not by this much.
        column_fault < 0.021 and row_fault > greatest(0.015, 2 * column_fault) as is_transposed,
        list(distinct true_age) filter (row_total > 0) as true_ages,
        max(read_age) as last_read_age,
        'The matrix of ageing error' || {{ ageing_owner() }} as name,
        {{ first_line() }}
    from cells
    group by {{ key }}
),

transposed as (
    select
        {{ key }}, load_id, source_line, row_fault as value,
        {{ finding('transposed_ageing_error', 'error') }},
        concat(
            name, ' adds up to ', whole, ' for each age read, and not for each true age. If its rows and columns are ',
            'swapped, load it again with --replace and --map. It must give the chance of each reading for a fish of a true age.'
        ) as message
    from matrices
    where is_transposed
),

sums as (
    select
        {{ key }}, min(true_age) as age, arg_min(row_total, true_age) as value,
        {{ finding('ageing_error_sums', 'error') }},
        string_agg(distinct true_age::varchar, ', ' order by true_age::varchar) as detail,
        concat(
            any_value(name), ' adds up to ', {{ figure('arg_min(row_total, true_age)') }}, ' at the true age ', min(true_age),
            ', and not to ', any_value(whole), '. It is out at ', {{ counted('count(distinct true_age)', 'age') }},
            '. Correct it, or waive this to scale each to 1, which suits counts of fish.'
        ) as message,
        {{ first_line(by='true_age') }}
    from cells
    inner join (select {{ key }}, name, whole from matrices where not is_transposed) using ({{ key }})
    where abs(row_total / whole - 1) > 0.021
    group by {{ key }}
),

percentages as (
    select
        {{ key }}, load_id, source_line,
        {{ finding('ageing_error_percent', 'warning') }},
        name || ' is in percent, and is divided by 100.' as message
    from matrices
    where whole = 100 and row_fault <= 0.021
),

duplicates as (
    select
        {{ key }}, min(true_age) as age, count(*)::double as value,
        {{ finding('duplicate', 'error') }},
        'ageing error' as detail,
        concat(
            'The matrix of ageing error', {{ ageing_owner() }}, ' has more than one value in ', {{ counted('count(*)', 'cell') }},
            ', first at the true age ', min(true_age), '. Load one matrix for each source; none can vary by year or reader.'
        ) as message,
        {{ first_line(by='true_age') }}
    from cells
    where copies > 1
    group by {{ key }}
),

-- A source's own matrix needs only the ages that it has.
needed as (
    select {{ key }}, age from matrices inner join aged using (stock, target)
    union
    select {{ key }}, unnest(range(first_age, last_age + 1))
    from matrices
    inner join (select stock, first_age, last_age from {{ ref('stg_stocks') }}) using (stock)
    where target = ''
),

missing as (
    select
        {{ key }}, load_id, source_line, min(age) as age,
        {{ finding('ageing_error_ages', 'error') }},
        string_agg(age::varchar, ', ' order by age) as detail,
        concat(
            name, ' lacks the age ', detail, '. Give every age up to the plus group, both as a true age and as an age read, ',
            'or waive this to take a true age that has no row as read without error.'
        ) as message
    from needed
    inner join matrices using ({{ key }})
    where not list_contains(coalesce(true_ages, []), age) or age > last_read_age
    group by {{ key }}, name, load_id, source_line
),

shifted as (
    select
        {{ key }}, load_id, source_line,
        {{ finding('shifted_ageing_error', 'warning') }},
        concat(
            name, ' has most of its true ages read more often as another age than as their own. ',
            'Check that its rows and columns start at the ages that they say.'
        ) as message
    from (
        select {{ key }}, true_age as age, max(probability) > coalesce(max(probability) filter (read_age = true_age), 0) as is_off
        from cells
        group by {{ key }}, true_age
    )
    semi join needed using ({{ key }}, age)
    inner join matrices using ({{ key }})
    group by {{ key }}, name, load_id, source_line
    having avg(is_off::integer) > 0.5
),

unused as (
    select
        {{ key }},
        {{ finding('unused_ageing_error', 'warning') }},
        concat(
            'The ageing error', {{ ageing_owner() }}, ' is not used, since ', target, ' has no numbers or proportions at age. ',
            'Its survey must be one that has, or `catch`, or empty for every source.'
        ) as message,
        {{ first_line() }}
    from {{ ref('ageing_error') }}, lateral (select survey as target)
    where survey is not null and (stock, target) not in (select (stock, target) from aged)
    group by {{ key }}
)

select * exclude (target), nullif(target, '') as survey
from ({{ union_by_name(['transposed', 'sums', 'percentages', 'duplicates', 'missing', 'shifted', 'unused']) }})
