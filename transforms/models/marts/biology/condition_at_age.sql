select * exclude (response) rename (
    plain as kn,
    plain_se as se,
    standardised as standardised_kn,
    standardised_se as standardised_se
)
from {{ ref('int_responses_at_age') }}
where response = 'condition'
order by stock, component, year, age
