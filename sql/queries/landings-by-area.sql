-- Each area's landings beside those of the year before.
-- $stock (text): Only this stock.
-- $year (integer): Only this year. Default: the stock's last.
with areas as (
    select stock, year, area, sum(landings_t) as landings_t
    from marts.landings
    where ($stock is null or stock = $stock)
    group by all
),

chosen as (select stock, coalesce($year, max(year)) as year from areas group by stock),

-- An area that reported last year and not this one is kept, with no landings.
paired as (
    select
        stock,
        chosen.year,
        area,
        sum(landings_t) filter (areas.year = chosen.year) as landings_t,
        sum(landings_t) filter (areas.year < chosen.year) as year_before_t
    from areas
    join chosen using (stock)
    where areas.year in (chosen.year, chosen.year - 1)
    group by all
)

select *, landings_t / nullif(year_before_t, 0) as ratio
from paired
order by stock, area
