-- How each model's latest run revised the last years of the run before it.
-- $stock (text): Only this stock.
-- $quantity (text, default ssb): Such as fbar or recruitment.
-- $years (integer, default 5): How many of the years that both have.
with pairs as (
    select stock, name, run_id, lag(run_id) over earlier as previous_run_id
    from estimates.runs
    anti join released.withdrawals using (release_id)
    where ($stock is null or stock = $stock) and converged and parent_run_id is null
    window earlier as (partition by stock, name order by release_id, run_id)
    qualify lead(run_id) over earlier is null
)

select
    pairs.*,
    new.component,
    new.year,
    new.estimate,
    old.estimate as previous_estimate,
    new.estimate / nullif(old.estimate, 0) as ratio
from pairs
join estimates.series as new using (run_id)
join estimates.series as old
    on (old.run_id, old.component, old.quantity, old.year)
        = (previous_run_id, new.component, new.quantity, new.year)
where new.quantity = $quantity
qualify row_number() over (partition by pairs.run_id, new.component order by new.year desc) <= $years
order by stock, name, new.component, new.year
