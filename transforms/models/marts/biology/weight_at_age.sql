select * exclude (response) rename (
    plain as mean_weight_kg,
    plain_se as se_kg,
    standardised as standardised_weight_kg,
    standardised_se as standardised_se_kg
)
from {{ ref('int_responses_at_age') }}
where response = 'weight'
order by stock, component, year, age
