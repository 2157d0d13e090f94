-- The findings that are not waived, counted by check, errors first.
-- $stock (text): Only this stock.
select
    stock,
    severity,
    check_name,
    count(*) as findings,
    min(year) as first_year,
    max(year) as last_year,
    min(message) as example
from qc.findings
where ($stock is null or stock = $stock) and not waived
group by all
order by severity, stock, findings desc, check_name
