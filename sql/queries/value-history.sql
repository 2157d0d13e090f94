-- An input's values in every release, with the file and line of each.
-- $stock (text, required): The stock.
-- $quantity (text, required): Such as catch or landings.
-- $year (integer, required): The year.
-- $age (integer): Only this age.
select component, survey, age, release_id, value, origin, file_name, options ->> 'sheet' as sheet, source_line
from (from released.at_age union all by name from released.series) as cells
left join meta.loads using (load_id)
where cells.stock = $stock and quantity = $quantity and year = $year
    and ($age is null or age = $age)
order by component, survey, age, release_id
