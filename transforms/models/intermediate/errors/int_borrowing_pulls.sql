-- Landings that borrow their ages differ from the lenders as the lenders differ among themselves.

with borrowers as (
    select stock, year, key_id, age_sample_keys, max(age_rung) as rung, fsum(landings_t) as borrowing_t
    from {{ ref('catch_sampling') }}
    where method is not null and age_rung > 0
    group by all
    having borrowing_t > 0
),

samples as (select sample_key, month, quarter, area, gear from {{ ref('int_samples') }} where kind = 'fish'),

-- Lenders are the pool's quarters and gears, or within just one of those, its months and areas.
lent as (
    select
        key_id, sample_key,
        if(count(distinct hash(quarter, gear)) over (partition by key_id) > 1, hash(quarter, gear), hash(month, area)) as lender
    from (select key_id, unnest(age_sample_keys) as sample_key from borrowers)
    inner join samples using (sample_key)
),

aged as (
    select key_id, lender, sample_key, component, least(age, last_age) as age, sum(fish) as fish, sum(weight_kg) as weight_kg
    from lent
    inner join {{ ref('int_sample_contents') }} using (sample_key)
    inner join (select stock, last_age from {{ ref('stg_stocks') }}) using (stock)
    where kind = 'fish' and age is not null and fish > 0
    group by all
),

sample_weights as (select key_id, lender, sample_key, sum(weight_kg) as sample_kg from aged group by all),

rates as (
    select
        key_id, component, age,
        sum(fish) / sum(sum(weight_kg)) over (partition by key_id) as fish_per_kg,
        sum(weight_kg) / sum(sum(weight_kg)) over (partition by key_id) as weight_share
    from aged
    group by key_id, component, age
),

excesses as (
    select
        key_id, lender, sample_key, component, age, sample_kg,
        coalesce(fish, 0) - sample_kg * fish_per_kg as excess,
        coalesce(weight_kg, 0) - sample_kg * weight_share as excess_kg
    from sample_weights
    inner join rates using (key_id)
    left join aged using (key_id, lender, sample_key, component, age)
),

lenders as (
    select
        key_id, lender, component, age,
        sum(excess) / sum(sample_kg) as departure,
        sum(excess_kg) / sum(sample_kg) as weight_departure,
        sum(excess) ^ 2 / sum(sample_kg) as between_squares,
        sum(excess ^ 2 / sample_kg) - between_squares as within_squares
    from excesses
    group by all
),

pools as (
    select borrowers.*, lenders, samples, between_squares, within_squares
    from borrowers
    inner join (
        select key_id, count(distinct lender) as lenders, count(*) as samples from sample_weights group by all
    ) using (key_id)
    inner join (
        select key_id, sum(between_squares) as between_squares, sum(within_squares) as within_squares from lenders group by all
    ) using (key_id)
    where lenders > 1
),

-- Lenders also differ by their samples' luck. An analysis of variance over all years takes that out.
reaches as (
    select
        stock, year, key_id, borrowing_t, lenders,
        sum(within_squares) over of_rung / nullif(sum(samples - lenders) over of_rung, 0) as within_variance,
        sum(between_squares) over of_rung / sum(lenders - 1) over of_rung as between_variance,
        greatest(1 - coalesce(within_variance / nullif(between_variance, 0), 0), 0) as real_share,
        borrowing_t * sqrt(real_share * (1 + 1 / lenders) / (lenders - 1)) as reach
    from pools
    window of_rung as (partition by stock, rung)
)

-- Cells that lack the same quarter err alike, even where each borrows from its own area.
select
    stock, year, component, age, hash(stock, year, lender) as unit_id,
    sum(reach * departure) as thousands, sum(reach * weight_departure) as tonnes
from lenders
inner join reaches using (key_id)
where reach > 0
group by all
