-- Finds trips that can be read in two ways, which give different indices.
{% set key = cpue_key() ~ ', year' %}

with trips as (select * from {{ ref('int_trips') }}),

doubts as (
    select
        {{ key }},
        fsum(unaged_share * coalesce(catch_kg, catch_n)) / nullif(fsum(coalesce(catch_kg, catch_n)), 0) as unraised_ages,
        fsum(repeated_effort) / fsum(effort) as repeated_effort,
        {{ first_line() }}
    from trips
    where is_used
    group by {{ key }}
),

unraised as (
    select
        {{ cpue_key() }},
        min(year) as year,
        {{ finding('unraised_ages', 'error') }},
        round(max(unraised_ages), 3) as value,
        concat(
            'The ages of ', {{ cpue_name() }}, ' fall short of their sets'' totals, or are in another unit, for up to ', round(100 * value)::integer,
            '% of a year''s fish. If they are a subsample, set cpue.raise_ages = true under its survey in the stock ',
            'file. If the rest are of other ages, set it to false.'
        ) as message,
        {{ first_line(by='year') }}
    from doubts
    where unraised_ages > 0.05
    group by {{ cpue_key() }}
),

repeated as (
    select
        {{ cpue_key() }},
        min(year) as year,
        {{ finding('repeated_effort', 'error') }},
        round(max(repeated_effort), 3) as value,
        concat(
            'Up to ', round(100 * value)::integer, '% of a year''s effort of ', {{ cpue_name() }}, ' is in rows that ',
            'repeat another''s trip or vessel, day and effort. If each holds its trip''s whole effort, set cpue.effort_per ',
            '= "trip" under its survey in the stock file. If each holds its own, set it to "row".'
        ) as message,
        {{ first_line(by='year') }}
    from doubts
    where repeated_effort > 0.05
    group by {{ cpue_key() }}
),

split as (
    select
        stock,
        survey,
        {{ finding('split_trips', 'error') }},
        concat(
            'Some trips of ', survey, ' are under several components, and others under fewer or none. If one with no row of ',
            'a component caught none of it, set cpue.shared_by_components = true under its survey in the stock file. ',
            'If the components are fished apart, set it to false.'
        ) as message,
        {{ first_line() }}
    from trips
    group by stock, survey
    having min(components) < max(components)
        or (count(components) > 0 and bool_or(component = 'all') and bool_or(component != 'all'))
)

select *, 'index' as quantity from ({{ union_by_name(['unraised', 'repeated', 'split']) }})
