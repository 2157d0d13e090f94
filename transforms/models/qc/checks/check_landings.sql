-- Finds negative, future and repeated landings.
with cells as (select * from {{ ref('int_landings_by_load') }}),

loads as (select load_id, year(created_at) as loaded_in from {{ source('meta', 'loads') }}),

negative as (
    select
        stock,
        year,
        fsum(landings_t) as value,
        {{ finding('impossible_value', 'error') }},
        concat(
            'Landings cannot be negative, and ', count(*), ' in ', year, ' are, by ',
            {{ figure('-fsum(landings_t)') }}, ' t in all. If they reverse other slips, waive this.'
        ) as message,
        {{ first_line() }}
    from {{ ref('stg_landings') }}
    where landings_t < 0
    group by stock, year
),

future as (
    select
        stock,
        year,
        fsum(landings_t) as value,
        'future' as detail,
        {{ finding('impossible_value', 'error') }},
        concat('There are landings in ', year, ', which had not begun when they were loaded.') as message,
        {{ first_line() }}
    from cells
    inner join loads using (load_id)
    where year > loaded_in and landings_t > 0
    group by stock, year
),

-- Equal slips are common. Equal rows are suspect only in a table of totals, where most cells
-- have one row, or when a second load brings a cell's very total again.
repeats as (
    select
        *,
        records > 1 and smallest_t = largest_t
            and avg(records) over (partition by load_id) <= 2 as is_repeated_row,
        load_id > min(load_id) over (
            partition by stock, year, month, quarter, area, gear, round(landings_t, 6)
        ) as is_loaded_again
    from cells
    where landings_t > 0
),

duplicates as (
    select
        stock,
        year,
        fsum(case when is_loaded_again then landings_t else landings_t - smallest_t end) as value,
        {{ finding('duplicate', 'warning') }},
        concat(
            'In ', year, ', ', {{ figure('value') }}, ' t may be counted twice: the same tonnage ',
            'stands again for the same month, area and gear (',
            min(area || ', ' || gear), ').'
        ) as message,
        max(load_id) as load_id,
        arg_min(source_line, (-load_id, source_line)) as source_line
    from repeats
    where is_repeated_row or is_loaded_again
    group by stock, year
),

years as (
    select
        stock,
        year,
        fsum(landings_t) as value,
        sum(records) as records,
        median(value) over (
            partition by stock order by year
            rows between unbounded preceding and unbounded following exclude current row
        ) as usual_t,
        {{ first_line() }}
    from cells
    group by stock, year
    having value > 0
),

in_kilograms as (
    select
        * exclude (usual_t),
        {{ finding('unit_mistake', 'warning') }},
        concat(
            'The landings of ', year, ' are ', {{ figure('value') }}, ' t, and of other years about ',
            {{ figure('usual_t') }}, ' t, as if kg were loaded as tonnes.'
        ) as message
    from years
    where value > 100 * usual_t
),

-- A file with a few slips of another year replaces all of that year.
replaced as (
    select stock, year, superseded_by as load_id, count(*) as rows_before, fsum(landings_t) as before_t
    from {{ rebuilt_rows(source('raw', 'landings')) }}
    where superseded_by is not null
        and load_id not in (select load_id from {{ source('meta', 'retractions') }})
    group by all
),

shrunk as (
    select
        stock,
        year,
        value,
        {{ finding('shrunk_by_replace', 'warning') }},
        concat(
            'The landings of ', year, ' fell from ', {{ figure('before_t') }}, ' t to ', {{ figure('value') }},
            ' t when load ', load_id, ' replaced them. If that file holds only part of the year, load the rest again.'
        ) as message,
        load_id,
        source_line
    from years
    inner join replaced using (stock, year, load_id)
    where value < before_t / 2 and records <= rows_before / 2
)

select * exclude (records), 'all' as component, 'landings' as quantity
from ({{ union_by_name(['negative', 'future', 'duplicates', 'in_kilograms', 'shrunk']) }})
