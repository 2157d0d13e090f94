-- Where a year has lengths or ages, they add up to its whole index.
with parts as (
    select {{ survey_year() }}, '' as component, breakdown, fsum(numbers_thousands) as parts
    from {{ ref('int_trawl_totals') }}
    where breakdown in ('length', 'age')
    group by all
    union all
    select {{ survey_year() }}, component, 'age', fsum(numbers_thousands) from {{ ref('acoustic_at_age') }} group by all
),

wholes as (
    select {{ survey_year() }}, '' as component, numbers_thousands from {{ ref('trawl_index') }}
    union all
    select {{ survey_year() }}, component, numbers_thousands from {{ ref('acoustic_index') }}
)

select *
from parts
inner join wholes using (stock, survey, year, component)
where abs(parts - numbers_thousands) > 1e-9 * numbers_thousands
