-- What was loaded lately, by whom, and what the reader noted.
-- $stock (text): Only this stock.
-- $days (integer, default 7): How far back.
select load_id, created_at, created_by, stock, kind, file_name, mode, row_count, notes
from meta.loads
where ($stock is null or stock = $stock)
    and epoch(now()) - epoch(created_at) < $days::double * 86400
order by load_id desc
