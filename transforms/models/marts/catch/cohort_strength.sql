with catch as (
    select stock, component, year, age, value
    from {{ ref('inputs_at_age') }}
    where quantity = 'catch' and value is not null
),

standardised as (
    select *, (value - avg(value) over same_year) / nullif(stddev_samp(value) over same_year, 0) as score
    from catch
    window same_year as (partition by stock, component, year)
    -- A score against only some of the ages would not compare with the other years'.
    qualify count(*) over same_year = count(distinct age) over (partition by stock, component)
)

select stock, component, year - age as cohort, avg(score) as strength
from standardised
inner join {{ ref('stg_stocks') }} using (stock)
where age between strength_first_age and strength_last_age and age < last_age
group by stock, component, cohort, strength_first_age, strength_last_age
having count(score) = strength_last_age - strength_first_age + 1
order by all
