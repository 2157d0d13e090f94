{# Least squares of weight = a * length ^ b on the scale of grams, as R's nls gives it.
   `sums` is a CTE of (fit_id, length_mm, fish, weight_sum, weight_squares). For a given b the
   best a is known, so the Gauss-Newton steps are in b alone. #}
{% macro power_fit(sums) -%}
    with recursive

    -- Lengths over their mean keep the powers near one.
    scaled as (
        select
            *,
            sum(fish * length_mm) over same_fit / sum(fish) over same_fit as mean_length,
            ln(length_mm / mean_length) as x
        from {{ sums }}
        window same_fit as (partition by fit_id)
    ),

    steps as (
        select distinct fit_id, 0 as step, 3::double as b, 1::double as change from scaled
        union all
        select fit_id, step + 1, least(greatest(b + b_step, 0.5), 6), abs(b_step)
        from (
            select
                fit_id,
                step,
                b,
                {{ power_sums() }},
                least(greatest(
                    (sum(weight_sum * exp(b * x) * x) / scale - sum(fish * exp(2 * b * x) * x))
                    / greatest(spread, 1e-12),
                    -0.5
                ), 0.5) as b_step
            from steps
            inner join scaled using (fit_id)
            where step < 60 and change > 1e-11
            group by fit_id, step, b
        )
    ),

    -- Lengths that cannot give an exponent get the cube law.
    exponents as (
        select
            fit_id,
            change > 1e-8 or lengths < 2 as is_cube_law,
            case when is_cube_law then 3 else steps.b end as b
        from steps
        inner join (select fit_id, count(*) as lengths from scaled group by all) using (fit_id)
        qualify step = max(step) over (partition by fit_id)
    ),

    fits as (
        select
            fit_id,
            is_cube_law,
            b,
            sum(fish) as fish_weighed,
            {{ power_sums() }},
            scale / any_value(mean_length) ^ b as a,
            greatest(sum(weight_squares) - scale * sum(weight_sum * exp(b * x)), 0) as residual_squares
        from exponents
        inner join scaled using (fit_id)
        group by fit_id, is_cube_law, b
    )

    select
        fit_id,
        fish_weighed as fish,
        a,
        b,
        case when not is_cube_law and fish_weighed > 2 and spread > 0
            then sqrt(residual_squares / (fish_weighed - 2) / spread) / scale end as b_se,
        is_cube_law
    from fits
{%- endmacro %}

{% macro power_sums() -%}
    sum(weight_sum * exp(b * x)) / sum(fish * exp(2 * b * x)) as scale,
    sum(fish * exp(2 * b * x) * x * x)
        - sum(fish * exp(2 * b * x) * x) ^ 2 / sum(fish * exp(2 * b * x)) as spread
{%- endmacro %}
