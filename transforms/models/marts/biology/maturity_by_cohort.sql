with fish as (
    select *, year - age as cohort from {{ ref('int_staged_fish') }} where is_mature is not null and is_sized
),

-- Unless the stock file names one, L50 is given for the month with the most fish.
months as (
    select stock, component, coalesce(any_value(l50_month), first(month order by fish desc, month)) as l50_month
    from (
        select stock, component, l50_month, month, sum(count) as fish
        from fish
        where month_effect and month is not null
        group by all
    )
    group by all
),

-- Every cohort is fitted without months too, for those that the reference month cannot serve.
cells as (
    select
        stock, component, cohort, by_month,
        hash(stock, component, cohort, by_month) as fit_id,
        if(by_month, month, 0) as level,
        length_mm as x,
        sum(count) as fish,
        sum(count * is_mature) as mature
    from fish, (values (false), (true)) as forms (by_month)
    where not by_month or (month_effect and month is not null)
    group by all
),

counts as (select fit_id, level, x, fish, mature from cells),

fitted as (
    select * replace (
        sum(fish) over (partition by fit_id) as fish, sum(mature) over (partition by fit_id) as mature
    ),
    -- An error larger than the length itself: the curve is too flat to place it.
    coalesce(x50_se > x50, false) as is_flat
    from ({{ logit_fit('counts') }})
)

select
    stock,
    component,
    cohort,
    nullif(level, 0) as month,
    fish,
    mature,
    if(is_flat, 'undetermined', status) as status,
    intercept,
    slope,
    if(is_flat, null, x50) as l50_mm,
    if(is_flat, null, x50_se) as l50_se_mm
from (select distinct stock, component, cohort, by_month, fit_id from cells)
inner join fitted using (fit_id)
left join months using (stock, component)
where not by_month or (level = l50_month and fitted.status = 'fitted' and not is_flat)
qualify row_number() over (partition by stock, component, cohort order by by_month desc) = 1
order by stock, component, cohort
