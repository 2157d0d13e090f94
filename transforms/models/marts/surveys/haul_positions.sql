with sets as (select * from {{ ref('int_counted_sets') }}),

positions as (
    select {{ survey_year() }}, load_id, source_line, latitude, longitude
    from {{ ref('int_efforts') }}
    where kind = 'haul' and latitude + longitude is not null
)

select
    {{ survey_year() }}, set_id, stratum, in_index, latitude, longitude,
    case basis when 'area' then 'km2' else 'hour' end as effort_unit,
    catch_n / effort as numbers_per_effort,
    catch_kg / effort as kg_per_effort
from sets
inner join positions using (stock, survey, year, load_id, source_line)
order by all
