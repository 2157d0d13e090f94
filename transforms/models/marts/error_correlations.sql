with covariances as (select * from {{ ref('int_error_covariances') }}),

-- An error that was loaded or offered in place of the derived one has no known correlation.
released as (
    select errors.* exclude (other_age, covariance), sqrt(abs(covariance)) as sd
    from (from covariances where age = other_age) as errors
    semi join (from {{ ref('inputs_at_age') }} where origin = 'derived' and value is not null) as sds
        on {{ same_matrix('errors', 'sds', but=['quantity']) }} and sds.quantity = {{ sd_name('errors.quantity') }}
        and errors.year = sds.year and errors.age = sds.age
)

select pairs.* exclude (covariance), least(greatest(covariance / (one.sd * other.sd), -1), 1) as correlation
from (from covariances where age < other_age) as pairs
inner join released as one on {{ same_matrix('pairs', 'one') }} and pairs.year = one.year and pairs.age = one.age
inner join released as other on {{ same_matrix('pairs', 'other') }} and pairs.year = other.year and pairs.other_age = other.age
where abs(correlation) > 1e-12
order by all
