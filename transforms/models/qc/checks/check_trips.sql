-- Finds trips that are left out of a CPUE or that rule it, and years whose index cannot be trusted.
{% set key = cpue_key() ~ ', year' %}

with trips as (
    select
        *,
        bool_or(catch_kg > 0) over same_year as is_weighed,
        count(at_age) over same_year > 0 as is_aged,
        if(is_weighed, catch_kg, catch_n) as amount
    from {{ ref('int_trips') }}
    window same_year as (partition by {{ key }})
),

estimates as (select * from {{ ref('cpue_index') }}),

faulty as (
    select
        {{ key }},
        {{ finding('impossible_trip', 'error') }},
        fault as detail,
        count(*) as value,
        concat(
            'In ', year, ', ', {{ cpue_name() }}, ' has ', {{ counted('count(*)', 'trip') }}, ' with ', fault,
            if(fault like 'the ids%', '. If they are meant, set cpue.effort_per to "trip" or "row" under its survey', ''),
            '. Give each trip or set one row, or one for each age, or waive this to leave them out.'
        ) as message,
        {{ first_line() }}
    from trips
    where fault is not null
    group by {{ key }}, fault
),

-- Blank catches are often zeros, and leaving out only some sort of trip moves the rate by their share.
gaps as (
    select
        *,
        count(*) over (partition by {{ key }}) as year_trips,
        case
            when not is_used then 'no effort'
            when amount is null then 'no catch, or one not split by component. If a blank is a zero, load with --fill and a catch of 0'
        end as lack
    from trips
    where fault is null
),

incomplete as (
    select
        {{ key }},
        'incomplete_trips' as check_name,
        if(count(*) > year_trips * if(lack = 'no effort', 0.5, 0.1), 'error', 'warning') as severity,
        lack as detail,
        count(*) as value,
        concat(
            'In ', year, ', ', {{ cpue_name() }}, ' leaves out ', count(*), ' of its ', {{ counted('year_trips', 'trip') }},
            ' for having ', lack, '.'
        ) as message,
        {{ first_line() }}
    from gaps
    where lack is not null
    group by {{ key }}, lack, year_trips
),

-- The empty sets stay in the index at age, so it falls by the share of the fish that are left out.
unaged as (
    select
        {{ key }},
        'incomplete_trips' as check_name,
        fsum(amount) filter (at_age is null) / nullif(fsum(amount), 0) as value,
        if(value > if(any_value(is_raised), 0.5, 0.05), 'error', 'warning') as severity,
        'no ages' as detail,
        concat(
            'In ', year, ', ', round(100 * value, 1), '% of the catch of ', {{ cpue_name() }}, ' is in sets with no ages. ',
            if(
                any_value(is_raised),
                'They take the ages of the others.',
                'The index at age is too low by about that much, unless you set cpue.raise_ages = true under its survey.'
            )
        ) as message,
        {{ first_line() }}
    from trips
    where is_used and is_aged
    group by {{ key }}
    having value > 0
),

amounts as (unpivot (from trips where is_used) on effort, amount as catch into name what value size),

outsized as (
    select
        {{ key }},
        {{ finding('outsized_trip', 'error') }},
        what as detail,
        size as value,
        concat(
            'In ', year, ', one trip of ', {{ cpue_name() }}, ' has over a tenth of the ', what, ', and over 20 times what ',
            'nine in ten of the others stay under. Correct it, name a code for missing with --missing, or waive this.'
        ) as message,
        load_id,
        source_line
    from amounts
    where size > 0
    qualify size > 0.1 * sum(size) over (partition by {{ key }}, what)
        and size > 20 * quantile_disc(size, 0.9) over (partition by {{ cpue_key() }}, gear, what)
        and size > 20 * quantile_disc(size, 0.5) over (partition by {{ key }}, gear, what)
),

loads as (select {{ key }}, {{ first_line() }} from trips group by all),

unfitted as (
    select
        {{ cpue_key() }},
        min(year) as year,
        'no_cpue' as check_name,
        'warning' as severity,
        string_agg(distinct year::varchar, ', ' order by year::varchar) as detail,
        concat(
            {{ cpue_name() }}, ' has no index in ', detail, if(bool_and(age is not null), ' at some ages', ''),
            if(
                basis = 'not_converged',
                ', since its model did not converge',
                ', since those trips share too few areas, seasons, gears or vessels with other years'
            ),
            '. Merge some under [groups] and set its cpue.grouped = true, or name fewer in its cpue.factors.'
        ) as message,
        {{ first_line(by='year') }}
    from estimates
    inner join loads using ({{ key }})
    where standardised is null
    group by {{ cpue_key() }}, basis
),

-- No stock changes this much in a year, and a change of unit does.
jumps as (
    select
        {{ key }},
        {{ finding('cpue_jump', 'error') }},
        measure as detail,
        standardised / lag(standardised) over by_year as value,
        concat(
            'In ', year, ', the index of ', {{ cpue_name() }}, ' is ', printf('%.3g', value), ' times that of ',
            lag(year) over by_year, '. Check the units of the catch and the effort, or waive this.'
        ) as message,
        load_id,
        source_line
    from estimates
    inner join loads using ({{ key }})
    where age is null and standardised > 0
    window by_year as (partition by {{ cpue_key() }}, measure order by year)
    qualify abs(ln(value)) > ln(8) + 2 * coalesce(sqrt(log_sd ^ 2 + (lag(log_sd) over by_year) ^ 2), 0)
),

plus_groups as (
    select
        {{ cpue_key() }},
        {{ finding('impossible_trip', 'error') }},
        min(age) as value,
        concat(
            {{ cpue_name() }}, ' has the age ', min(age), '+, below the stock''s plus group, and would take it for that ',
            'age alone. Leave those rows out with --drop, or waive this and set plus_group = true in each model file.'
        ) as message,
        {{ first_line() }}
    from {{ ref('stg_trips') }}
    inner join (select stock, last_age from {{ ref('stg_stocks') }}) using (stock)
    where plus_group and age < last_age
    group by {{ cpue_key() }}
),

namesakes as (
    select
        stock,
        survey,
        {{ finding('duplicate', 'error') }},
        concat('The trips of ', survey, ' have the name of another survey, and give no index. Load them under a new one.')
            as message,
        {{ first_line() }}
    from loads
    semi join {{ ref('int_surveys') }} using (stock, survey)
    group by all
)

select *, 'index' as quantity
from ({{ union_by_name(['faulty', 'incomplete', 'unaged', 'outsized', 'unfitted', 'jumps', 'plus_groups', 'namesakes']) }})
