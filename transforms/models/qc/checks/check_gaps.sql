-- Finds missing years and ages.
with stocks as (select * from {{ ref('stg_stocks') }}),

cells as (
    select * from {{ ref('inputs_at_age') }} where quantity != 'rivard_weight'
    union all by name
    select * from {{ ref('inputs_series') }}
    -- A gap in an index made from other data only repeats theirs.
    where origin != 'derived' or quantity = 'landings'
),

-- A zero has no sampling error, and a model that needs one says where it lacks it.
checked as (select * from cells where not {{ is_sampling_error('quantity') }}),

extents as (
    select
        {{ matrix_key() }},
        range(min(age), max(age) + 1) as ages,
        -- A survey may skip years: "not surveyed" is no gap.
        case when survey is null then range(min(year), max(year) + 1) else list(distinct year) end as years,
        max(load_id) as load_id
    from checked
    group by {{ matrix_key() }}
),

filled as (
    select
        {{ row_key() }},
        list(age) filter (value is not null) as ages,
        {{ first_line() }}
    from checked
    group by all
),

expected as (select * exclude (years), unnest(years)::integer as year from extents),

gaps as (
    select
        expected.* exclude (ages, load_id),
        filled.ages is null as is_whole_year,
        list_filter(expected.ages, lambda age: not list_contains(filled.ages, age)) as missing_ages,
        coalesce(filled.load_id, expected.load_id) as load_id,
        filled.source_line
    from expected
    left join filled on {{ same_matrix('expected', 'filled') }} and expected.year = filled.year
),

-- Years in a row share one finding.
whole_years as (
    select
        {{ matrix_key() }},
        min(year) as year,
        concat(min(year), '-' || nullif(max(year), min(year))) as detail,
        concat({{ matrix_name() }}, ' has no value in ', detail, '.') as message,
        {{ first_line() }}
    from (
        select *, year - row_number() over (partition by {{ matrix_key() }} order by year) as run
        from gaps
        where is_whole_year
    )
    group by {{ matrix_key() }}, run
),

-- One finding for a matrix: sparse tables would otherwise bury the other findings.
some_ages as (
    select
        {{ matrix_key() }},
        min(year) as year,
        string_agg(year || ' at age ' || array_to_string(missing_ages, ', '), '; ' order by year) as detail,
        concat({{ matrix_name() }}, ' has no value in ', detail, '.') as message,
        {{ first_line(by='year') }}
    from gaps
    where len(missing_ages) > 0 and not is_whole_year
    group by {{ matrix_key() }}
),

short_of_ages as (
    select
        extents.* exclude (ages, years),
        ages[-1]::integer as age,
        concat(
            {{ matrix_name() }}, ' has ages ', ages[1], '-', age, ', and the stock has ', first_age, '-', last_age, '.'
        ) as message
    from extents
    inner join stocks using (stock)
    where survey is null and (ages[1] > first_age or ages[-1] < last_age)
)

select *, 'gap' as check_name, 'warning' as severity
from ({{ union_by_name(['whole_years', 'some_ages', 'short_of_ages']) }})
