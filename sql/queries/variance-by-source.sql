-- What makes a run's last SSB uncertain, and how much four times the samples would narrow it.
-- $run (integer, required): The run's number.
select
    component, year, source, survey, share,
    sampling_variance / sum(variance) over () as sampling_share,
    sqrt(sum(variance) over ()) as log_se,
    sqrt(sum(variance) over () - 0.75 * sampling_variance) as log_se_with_4_times_the_samples
from estimates.variance_sources
where run_id = $run
order by share desc, component, source, survey
