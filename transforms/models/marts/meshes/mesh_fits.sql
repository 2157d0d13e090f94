-- Millar's SELECT method. The fish of one length in one gang are shared among its meshes in proportion to
-- effort times selectivity. That is a multinomial logit with two coefficients, fitted by Newton steps.
{% set odds = 'exposure * exp(least(greatest(b1 * x1 + b2 * x2, -200), 200))' %}

with recursive

shapes as (select unnest(['normal-location', 'normal-scale', 'gamma', 'lognormal']) as shape),

-- Centred within each length, which changes no share and keeps the sums exact.
cells as materialized (
    select
        * exclude (terms),
        terms[1] - avg(terms[1]) over of_length as x1,
        terms[2] - avg(terms[2]) over of_length as x2
    from (select *, {{ selection_terms() }} as terms from {{ ref('int_panel_catches') }} cross join shapes)
    window of_length as (partition by stock, shape, length_in_gang)
),

steps as (
    select distinct
        stock, shape, 0 as step, 0::double as b1, 0::double as b2, 1::double as change,
        null::double as v11, null::double as v12, null::double as v22, null::double as deviance
    from cells
    union all
    select
        stock, shape, step + 1, b1 + d1 / damping, b2 + d2 / damping, change,
        i22 / determinant, -i12 / determinant, i11 / determinant, deviance
    from (
        select
            *,
            nullif(greatest(i11 * i22 - i12 ^ 2, 0), 0) as determinant,
            (i22 * u1 - i12 * u2) / determinant as d1,
            (i11 * u2 - i12 * u1) / determinant as d2,
            -- The root mean square change in a fish's log odds. A long step can overshoot.
            sqrt(greatest(d1 * u1 + d2 * u2, 0) / fish) as change,
            greatest(change, 1) as damping
        from (
            select
                stock, shape, step, b1, b2,
                sum(fish) as fish,
                sum(fish * (x1 - mean1)) as u1,
                sum(fish * (x2 - mean2)) as u2,
                sum(expected * (x1 - mean1) ^ 2) as i11,
                sum(expected * (x1 - mean1) * (x2 - mean2)) as i12,
                sum(expected * (x2 - mean2) ^ 2) as i22,
                2 * sum(fish * {{ safe_ln('fish / expected') }}) as deviance
            from (
                select
                    *,
                    fish_of_length * odds / sum(odds) over of_length as expected,
                    sum(odds * x1) over of_length / sum(odds) over of_length as mean1,
                    sum(odds * x2) over of_length / sum(odds) over of_length as mean2
                from (
                    select
                        stock, shape, step, b1, b2, length_in_gang, fish, fish_of_length, x1, x2,
                        {{ odds }} as odds
                    from steps
                    inner join cells using (stock, shape)
                    where step < 60 and change > 1e-11 and b1 is not null
                )
                window of_length as (partition by stock, shape, length_in_gang)
            )
            group by stock, shape, step, b1, b2
        )
    )
),

last_steps as materialized (from steps qualify step = max(step) over (partition by stock, shape)),

scores as (
    select stock, shape, gang, length_in_gang, sum((fish - expected) * x1) as u1, sum((fish - expected) * x2) as u2
    from (
        select *, fish_of_length * odds / sum(odds) over (partition by stock, shape, length_in_gang) as expected
        from (select *, {{ odds }} as odds from last_steps inner join cells using (stock, shape))
    )
    group by stock, shape, gang, rollup (length_in_gang)
),

-- How much more the scores vary than chance allows, between lengths or between gangs if there are enough.
-- Pearson's statistic is ruled by a single fish in a tail, and the deviance misleads in sparse tables.
dispersions as (
    select stock, shape, max(dispersion) as dispersion
    from (
        select stock, shape, sum(v11 * u1 ^ 2 + 2 * v12 * u1 * u2 + v22 * u2 ^ 2) / 2 * count(*) / (count(*) - 1) as dispersion
        from scores
        inner join last_steps using (stock, shape)
        group by stock, shape, length_in_gang is null
        having count(*) >= 8
    )
    group by all
),

sizes as (
    select
        stock, fsum(fish) as fish, count(distinct mesh_mm)::integer as meshes,
        (count(*) - count(distinct length_in_gang) - 2)::integer as freedom
    from {{ ref('int_panel_catches') }}
    group by stock
),

-- A curve needs a peak, at a length above zero.
peaked as (
    select
        * replace (greatest(dispersion, 1) as dispersion),
        coalesce(change <= 1e-11 and b2 < 0 and (b1 > 0 or shape = 'lognormal') and abs(b1 / b2) < 200 and freedom > 0, false)
            as has_peak,
        case when has_peak then case shape
            when 'normal-location' then -2 * b2 / b1
            when 'gamma' then -b1 / b2
            when 'normal-scale' then -b1 / b2 / 2
            else exp(-b1 / b2 / 2)
        end end as modal_ratio,
        case when has_peak then case shape
            when 'normal-location' then 100 * sqrt(-2 * b2) / b1
            when 'gamma' then -1 / b2
            else sqrt(-0.5 / b2)
        end end as spread,
        -- The variance of the log of b1 / b2.
        greatest(v11 / b1 ^ 2 - 2 * v12 / (b1 * b2) + v22 / b2 ^ 2, 0) as ratio_variance
    from last_steps
    inner join sizes using (stock)
    left join dispersions using (stock, shape)
)

select
    stock,
    shape,
    has_peak,
    has_peak and coalesce(
        shape = (settings ->> '$.mesh_selectivity.fit.shape'),
        row_number() over (partition by stock order by not has_peak, deviance, shape) = 1
    ) as is_used,
    modal_ratio,
    modal_ratio * sqrt(dispersion * ratio_variance) * if(shape = 'lognormal', abs(ln(modal_ratio)), 1) as modal_ratio_se,
    spread,
    spread * sqrt(dispersion * greatest(case shape
        when 'normal-location' then v11 / b1 ^ 2 - v12 / (b1 * b2) + v22 / b2 ^ 2 / 4
        when 'gamma' then v22 / b2 ^ 2
        else v22 / b2 ^ 2 / 4
    end, 0)) as spread_se,
    deviance,
    freedom,
    dispersion,
    fish,
    meshes,
    {{ setting('mesh_selectivity.fit.fishing_power', 'varchar', "'equal'") }} as fishing_power
from peaked
inner join (select stock, settings from {{ ref('stg_stocks') }}) using (stock)
order by all
