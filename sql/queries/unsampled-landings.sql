-- The landings that borrow samples or have none, the largest first: where to sample next.
-- $stock (text): Only this stock.
-- $year (integer): Only this year.
select
    stock,
    year,
    period_unit,
    period,
    area,
    gear,
    landings_t,
    if(method is null, 'none', 'borrowed') as samples,
    matched_on
from marts.catch_sampling
where ($stock is null or stock = $stock) and ($year is null or year = $year)
    and catch_category is distinct from 'discards' and landings_t > 0 and (method is null or is_borrowed)
order by landings_t desc, stock, year, period, area, gear
