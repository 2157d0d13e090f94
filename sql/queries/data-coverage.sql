-- The years that each input of the latest release covers, and its gaps.
-- $stock (text): Only this stock.
with seen as (
    select stock, component, quantity, survey, age is not null as by_age, list(distinct year) as years
    from (from vetted.at_age union all by name from vetted.series)
    where ($stock is null or stock = $stock) and value is not null
        and not (origin = 'derived' and regexp_matches(quantity, '_log(it)?_sd$'))
    group by all
)

select
    * exclude (years),
    list_min(years) as first_year,
    list_max(years) as last_year,
    len(years) as years_with_data,
    array_to_string(
        [year for year in range(list_min(years), list_max(years)) if not list_contains(years, year)], ' '
    ) as missing_years
from seen
order by all
