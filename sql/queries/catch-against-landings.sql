-- The years whose catch numbers times weights stray from the landings, the worst first.
-- $stock (text): Only this stock.
-- $percent (integer, default 5): The least difference to show.
select stock, component, year, landings_t, sum_of_products_t, 100 * (ratio - 1) as difference_percent
from marts.sum_of_products
where ($stock is null or stock = $stock) and 100 * abs(ratio - 1) >= $percent
order by abs(ratio - 1) desc, stock, component, year
