-- Who waived what and why, and whether the finding still stands.
-- $stock (text): Only this stock.
select
    stock,
    finding_id,
    message,
    reason,
    finding_id in (select finding_id from qc.findings) as still_stands,
    created_at,
    created_by
from meta.waivers
where ($stock is null or stock = $stock)
order by stock, created_at
