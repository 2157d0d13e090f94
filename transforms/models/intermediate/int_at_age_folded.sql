with weighted as (select * from {{ ref('int_at_age_weighted') }}),

folded as (
    select
        {{ row_key() }},
        folded_age as age,
        count(*) as ages_folded,
        count(*) - count(value) as ages_missing,
        weighting,
        sum(value order by weighted.age) as total,
        weighted_avg(term, weight) as mean,
        {{ first_line(by='weighted.age') }}
    from weighted
    group by {{ row_key() }}, folded_age, weighting
)

select
    {{ row_key() }},
    age,
    case when weighting != 'sum' then coalesce(mean, total) else total end as value,
    case when ages_folded = 1 then 'loaded' else 'plus_group' end as origin,
    weighting,
    ages_folded,
    ages_missing,
    load_id,
    source_line
from folded
union all by name
select * from {{ ref('int_log_sds_folded') }}
