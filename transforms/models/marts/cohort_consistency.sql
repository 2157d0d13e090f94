with points as (select * from {{ ref('catch_curves') }})

select
    younger.stock,
    younger.component,
    younger.quantity,
    younger.survey,
    younger.age,
    count(*) as cohorts,
    -- The correlation of a constant is undefined.
    nullif(corr(older.log_numbers, younger.log_numbers), 'nan'::double) as correlation
from points as younger
inner join points as older
    on {{ same_matrix('younger', 'older') }}
    and older.cohort = younger.cohort and older.age = younger.age + 1
group by all
having cohorts >= 3
order by all
