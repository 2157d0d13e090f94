-- The error of a plus group is that of a sum, or of a weighted mean, of independent estimates. It is
-- unknown if an age that has a part in it has no error.

{{ config(materialized='ephemeral') }}

with cells as (
    select cells.*, least(age, last_age) as folded_age
    from {{ ref('int_at_age_cells') }} as cells
    inner join {{ ref('stg_stocks') }} using (stock)
    where age >= first_age
),

sds as (select * from cells where quantity in {{ log_sd_quantities() }}),

-- Each age's part of the plus group's value. That of maturity is the slope of that value in the age's logit.
parts as (
    select
        * replace ({{ sd_name('quantity') }} as quantity),
        weight * term * if(weighted.quantity = 'maturity', 1 - term, 1) as part
    from {{ ref('int_at_age_weighted') }} as weighted
    where {{ sd_name('weighted.quantity') }} in {{ log_sd_quantities() }}
),

maturities as (
    select {{ row_key() }}, folded_age, sum(weight * term) * sum(weight * (1 - term)) / sum(weight) filter (term is not null) as slope
    from parts
    where quantity = 'maturity_logit_sd'
    group by all
),

ages as (
    select {{ row_key() }}, age, folded_age, value as sd, plus_group as is_plus_sd, load_id, source_line from sds
    union all by name
    select {{ row_key() }}, age, folded_age, part as fish, plus_group as is_plus_fish from parts
),

paired as (
    select
        {{ row_key() }}, age, folded_age,
        max(sd) as sd, max(fish) as fish, max(is_plus_sd) as is_plus_sd, max(is_plus_fish) as is_plus_fish,
        max(load_id) as load_id, max(source_line) as source_line
    from ages
    group by {{ row_key() }}, age, folded_age
),

folded as (
    select
        {{ row_key() }},
        folded_age,
        count(load_id) as ages_given,
        count(*) as ages_folded,
        -- An error written as `9+` is the plus group's own.
        ages_folded = 1 or (ages_given = 1 and bool_or(is_plus_sd and age = folded_age)) as is_as_loaded,
        quantity = 'maturity_logit_sd' as is_logit,
        count(*) filter (fish > 0 and not coalesce(sd between 0 and if(quantity = 'maturity_logit_sd', 30, 10), false)) as lacking_sds,
        -- An error of an age that the numbers do not give apart cannot be weighted.
        if(
            coalesce(max(age) filter (sd is not null) > min(age) filter (is_plus_fish and fish > 0), false)
                or count(fish) = 0,
            count(sd), 0
        ) as lacking_fish,
        sum(fish ^ 2 * (exp(least(abs(sd), 10) ^ 2) - 1) order by age) filter (fish > 0) as variance,
        sum((fish * least(abs(sd), 30)) ^ 2 order by age) filter (fish > 0) as logit_variance,
        sum(fish order by age) filter (fish > 0) as total,
        max(sd) as only_sd,
        arg_min(load_id, age) as load_id,
        arg_min(source_line, age) as source_line
    from paired
    group by {{ row_key() }}, folded_age
    having ages_given > 0
)

select
    {{ row_key() }},
    folded_age as age,
    case
        when is_as_loaded then only_sd
        when lacking_sds + lacking_fish > 0 then null
        when is_logit then sqrt(logit_variance) / slope
        else sqrt(ln(1 + variance / nullif(total ^ 2, 0)))
    end as value,
    if(is_as_loaded, 'loaded', 'plus_group') as origin,
    if(is_as_loaded, null, 'variance') as weighting,
    if(is_as_loaded, 1, ages_folded) as ages_folded,
    if(is_as_loaded, (only_sd is null)::integer, lacking_sds + lacking_fish) as ages_missing,
    load_id,
    source_line
from folded
left join (select * exclude (survey) from maturities where slope > 0) using (stock, component, quantity, year, folded_age)
