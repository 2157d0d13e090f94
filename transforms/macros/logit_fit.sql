{# Bernoulli logit fits by Newton steps. `counts` is a CTE of (fit_id, level, x, fish, mature).
   A fit has one slope and an intercept for each level, so a step needs no matrix inverse.
   Gives one row for each fit and level, with estimates only where `status` is 'fitted'. #}
{% macro logit_fit(counts) -%}
    with recursive

    levels as (
        select
            fit_id,
            level,
            sum(fish) as fish,
            sum(mature) as mature,
            max(x) filter (mature < fish) > min(x) filter (mature > 0) as overlaps_up,
            max(x) filter (mature > 0) > min(x) filter (mature < fish) as overlaps_down
        from {{ counts }}
        group by all
    ),

    -- A level with one outcome says nothing of the slope. Without overlap both ways, the
    -- likelihood rises for ever as the curve steepens.
    checked as (
        select
            *,
            case
                when overlaps_up is null then 'one_outcome'
                when not bool_or(overlaps_up) over same_fit then 'separated'
                when not bool_or(overlaps_down) over same_fit then 'decreasing'
            end as obstacle
        from levels
        window same_fit as (partition by fit_id)
    ),

    steps as (
        select
            fit_id, level, 0 as step, 0::double as intercept, 0::double as slope, 1::double as change,
            null::double as information, null::double as centre, null::double as slope_variance
        from checked
        where obstacle is null
        union all
        select
            fit_id,
            level,
            step + 1,
            intercept + score / information - centre * slope_step,
            slope + slope_step,
            max(abs(score / information) + abs(slope_step) * x_range) over (partition by fit_id),
            information,
            centre,
            slope_variance
        from (
            select
                *,
                1 / nullif(sum(x_squares - information * centre ^ 2) over same_fit, 0) as slope_variance,
                sum(x_score - centre * score) over same_fit * slope_variance as slope_step
            from (
                select
                    fit_id, level, step, intercept, slope,
                    sum(fish * p * (1 - p)) as information,
                    sum(fish * p * (1 - p) * x) / sum(fish * p * (1 - p)) as centre,
                    sum(fish * p * (1 - p) * x * x) as x_squares,
                    sum(mature - fish * p) as score,
                    sum((mature - fish * p) * x) as x_score,
                    max(x) - min(x) as x_range
                from (
                    select fit_id, level, step, intercept, slope, x, fish, mature, {{ logistic('intercept + slope * x') }} as p
                    from steps
                    inner join {{ counts }} using (fit_id, level)
                    where step < 60 and change > 1e-9
                )
                group by fit_id, level, step, intercept, slope
            )
            window same_fit as (partition by fit_id)
        )
    ),

    last_steps as (select * from steps qualify step = max(step) over (partition by fit_id)),

    judged as (
        select
            *,
            coalesce(obstacle, case
                when not coalesce(change <= 1e-9 and slope_variance > 0, false) then 'not_converged'
                when slope <= 0 then 'decreasing'
                else 'fitted'
            end) as status
        from checked
        left join last_steps using (fit_id, level)
    ),

    estimates as (
        select
            fit_id,
            level,
            intercept,
            slope,
            sqrt(1 / information + centre ^ 2 * slope_variance) as intercept_se,
            sqrt(slope_variance) as slope_se,
            -intercept / slope as x50,
            sqrt(1 / information + (x50 - centre) ^ 2 * slope_variance) / slope as x50_se
        from judged
        where status = 'fitted'
    )

    select fit_id, level, fish, mature, status, estimates.* exclude (fit_id, level)
    from (select fit_id, level, fish, mature, status from judged)
    left join estimates using (fit_id, level)
{%- endmacro %}

{# Clipped so that the result is never exactly 0 or 1, and exp cannot overflow. #}
{% macro logistic(logit) -%}
    (1 / (1 + exp(-least(greatest({{ logit }}, -35), 35))))
{%- endmacro %}
