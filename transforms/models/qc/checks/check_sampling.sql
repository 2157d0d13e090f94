-- Finds landings that samples cover thinly or not at all.
with years as (
    select borrowing.*, min_samples, least_aged_fish, most_borrowed_share
    from {{ ref('borrowing') }} as borrowing
    inner join {{ ref('stg_stocks') }} using (stock)
    -- Samples do not matter in a year whose catch is all loaded.
    anti join (
        select stock, year
        from {{ ref('inputs_at_age') }}
        where quantity in ('catch', 'catch_proportion') and value is not null
        group by all
        having bool_and(origin != 'derived')
    ) using (stock, year)
),

first_lines as (
    select stock, year, {{ first_line() }}
    from {{ ref('int_landings_by_load') }}
    group by all
),

bare_cells as (
    select
        stock,
        year,
        first(concat_ws(', ', period_unit || ' ' || period, area, gear) order by landings_t desc, period, area, gear)
            as largest
    from {{ ref('catch_sampling') }}
    where method is null and catch_category = 'landings'
    group by all
),

uncovered as (
    select
        stock,
        year,
        'uncovered_landings' as check_name,
        if(uncovered_share < 1, 'error', 'warning') as severity,
        uncovered_share * landings_t as value,
        concat(
            'In ', year, ', no commercial sample with ages and weights covers ', {{ figure('value') }}, ' t',
            if(
                uncovered_share < 1,
                ' (most in ' || largest || '). Extend the ladder, or waive this to spread them over the other cells.',
                ', all the landings, so the year has no catch at age.'
            )
        ) as message
    from years
    inner join bare_cells using (stock, year)
),

thin as (
    select
        stock,
        year,
        {{ finding('thin_sampling', 'warning') }},
        concat_ws(
            '; ',
            if(aged_fish < least_aged_fish, printf('only %.0f commercial fish were aged', aged_fish), null),
            if(borrowed_share > most_borrowed_share,
                printf('%.0f%% of the landings rest on borrowed samples', 100 * borrowed_share), null),
            if(thin_share > 0,
                printf('%.3g%% of the landings have fewer than %d samples on every rung', 100 * thin_share, min_samples),
                null),
            if(single_sample_share > 0.5,
                printf('%.0f%% of the landings rest on one sample, so the CVs are too low', 100 * single_sample_share),
                null)
        ) as detail,
        concat('In ', year, ', ', detail, '.') as message
    from years
    where uncovered_share < 1 and detail != ''
)

select *, 'catch' as quantity
from ({{ union_by_name(['uncovered', 'thin']) }})
left join first_lines using (stock, year)
