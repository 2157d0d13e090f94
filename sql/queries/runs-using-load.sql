-- The releases that hold a load, and the runs fitted to them: what a faulty file has touched.
-- $load (integer, required): The load's number.
select releases.stock, release_id, run_id, name, converged
from released.loads
join released.releases using (release_id)
left join estimates.runs using (release_id)
where load_id = $load and not exists (from estimates.refits where refits.run_id = runs.run_id)
order by release_id, run_id
