-- Each gear's landings, and its share of the year's.
-- $stock (text): Only this stock.
-- $year (integer): Only this year.
with gears as (
    select stock, year, gear, sum(landings_t) as landings_t
    from marts.landings
    where ($stock is null or stock = $stock) and ($year is null or year = $year)
    group by all
)

select *, landings_t / nullif(sum(landings_t) over (partition by stock, year), 0) as share
from gears
order by stock, year, landings_t desc, gear
