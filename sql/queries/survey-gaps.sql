-- How much of each survey's index area was covered, and the strata that were missed.
-- $stock (text): Only this stock.
select
    stock,
    survey,
    year,
    count(*) as strata,
    sum(units)::integer as sets_or_transects,
    sum(if(units > 0, area_km2, 0)) / nullif(sum(area_km2), 0) as share_of_area,
    string_agg(stratum, ', ' order by stratum) filter (units = 0) as missed_strata,
    string_agg(stratum, ', ' order by stratum) filter (units = 1) as strata_sampled_once
from marts.survey_coverage
where ($stock is null or stock = $stock) and in_index
    and (is_ever_surveyed or (stock, survey) in (
        select (stock, survey) from marts.survey_coverage group by stock, survey having count(distinct year) = 1
    ))
group by all
order by stock, survey, year
