-- The last year's estimate from each model's latest run, with its 95% interval.
-- $stock (text): Only this stock.
-- $quantity (text, default ssb): Such as fbar or recruitment.
select
    stock,
    name,
    run_id,
    release_id,
    release_id in (select release_id from vetted.releases) as is_latest_release,
    component,
    quantity,
    year,
    estimate,
    lower,
    upper
from estimates.latest_series
where ($stock is null or stock = $stock) and quantity = $quantity
qualify year = max(year) over (partition by run_id, component)
order by stock, name, component
