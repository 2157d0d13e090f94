with sets as (
    select
        *,
        case
            when swept_km2 <= 0 then 'a swept area of zero or less'
            when swept_km2 > 10 then 'a swept area over 10 square km'
            when least(catch_n, catch_kg) < 0 then 'a negative catch'
            when row_number() over (partition by {{ survey_year() }}, set_id order by load_id desc, source_line desc) > 1
                then 'the id of a later set'
        end as fault
    from {{ ref('stg_sets') }}
)

-- An empty net has neither number nor weight, and files often write only one of the zeros.
select * replace (
    coalesce(catch_n, case when catch_kg = 0 then 0 end) as catch_n,
    coalesce(catch_kg, case when catch_n = 0 then 0 end) as catch_kg
)
from sets
