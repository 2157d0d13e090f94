-- Commercial samples and aged fish for each 1,000 t landed.
-- $stock (text): Only this stock.
select
    stock,
    year,
    landings_t,
    length_samples,
    aged_fish,
    1000 * length_samples / nullif(landings_t, 0) as length_samples_per_1000_t,
    1000 * aged_fish / nullif(landings_t, 0) as aged_fish_per_1000_t,
    borrowed_share,
    uncovered_share
from marts.borrowing
where ($stock is null or stock = $stock)
order by stock, year
