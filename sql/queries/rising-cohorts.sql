-- The cohorts that grew between two surveys, once corrected for selectivity: a sign that catchability rose.
-- $stock (text): Only this stock.
select
    stock,
    component,
    quantity,
    survey,
    previous_year,
    year,
    count(*) as cohorts,
    count(*) filter (z < 0) as rising,
    avg(z) as mean_z
from marts.corrected_catch_curves
where ($stock is null or stock = $stock) and z is not null
group by all
order by stock, component, quantity, survey, year, previous_year
