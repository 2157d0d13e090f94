-- The observations that a run fits worst, with the file and line of each.
-- $run (integer, required): The run's number.
-- $rows (integer, default 10): How many.
with cells as (from released.at_age union all by name from released.series)

select residuals.* exclude (run_id), file_name, options ->> 'sheet' as sheet, source_line
from estimates.residuals
join estimates.runs using (run_id)
left join cells
    on cells.release_id = runs.release_id
    and (cells.component, cells.quantity, cells.year)
        = (residuals.component, residuals.quantity, residuals.year)
    and cells.survey is not distinct from residuals.survey
    and cells.age is not distinct from residuals.age
left join meta.loads using (load_id)
where run_id = $run
order by abs(standardised) desc nulls last, abs(residual) desc, residuals.year, residuals.age
limit $rows
