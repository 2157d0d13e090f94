-- The loads that were made with --replace or retracted, and why.
-- $stock (text): Only this stock.
select stock, load_id, file_name, 'replacing' as action, notes as detail, created_at, created_by
from meta.loads
where ($stock is null or stock = $stock) and mode = 'replace'
union all
select stock, load_id, file_name, 'retracted', reason, retractions.created_at, retractions.created_by
from meta.retractions
join meta.loads using (load_id)
where ($stock is null or stock = $stock)
order by created_at, load_id
