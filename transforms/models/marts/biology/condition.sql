select stock, component, year, sum(fish) as fish, avg(kn) as kn, avg(standardised_kn) as standardised_kn
from {{ ref('condition_at_age') }}
inner join {{ ref('stg_stocks') }} using (stock)
where age between condition_first_age and condition_last_age
group by all
having sum(fish) > 0
order by all
