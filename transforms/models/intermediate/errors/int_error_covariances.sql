{% set cell = row_key() ~ ', age' %}

with catch_pulls as (
    select stock, component, 'catch' as quantity, null::varchar as survey, year, age, unit_id as unit, thousands / total as pull
    from {{ ref('int_catch_pulls') }}
    inner join (select stock, component, year, age, fsum(by_numbers) as total from {{ ref('int_raised_parts') }} group by all)
        using (stock, component, year, age)
    where total > 0
),

sampled as (
    {{ cross_products('catch_pulls', 'pull', 'covariance') }}
    union all by name
    {{ cross_products(ref('int_maturity_pulls'), 'pull', 'covariance') }}
    union all by name
    select * exclude (added), 'index' as quantity from {{ ref('int_index_covariances') }}
    union all by name
    select * from {{ ref('int_mean_covariances') }}
),

estimates as (
    select {{ cell }}, {{ safe_ln("if(quantity = 'maturity', value / nullif(1 - value, 0), value)") }} as level
    from (
        select * from {{ ref('int_sampled_at_age') }} where quantity not in {{ numbers_quantities() }}
        union all by name
        select stock, component, 'condition' as quantity, year, age, standardised_kn as value from {{ ref('condition_at_age') }}
    )
    where isfinite(level)
),

cells as (
    select estimates.*, covariance as variance, sampled.age is null as is_filled
    from estimates
    left join (from sampled where age = other_age) as sampled
        on {{ same_matrix('estimates', 'sampled') }} and estimates.year = sampled.year and estimates.age = sampled.age
),

-- A filled cell is the mean of its age over the years that have it, from which those years depart.
departures as (
    select filled.* exclude (level, variance, is_filled), own.year as unit, own.level - filled.level as departure, own.variance
    from (from cells where is_filled) as filled
    inner join (from cells where not is_filled) as own on {{ same_matrix('filled', 'own') }} and filled.age = own.age
),

-- How much the true value of an age varies between years: the variance of its estimates, less their errors'.
variations as (
    select
        {{ matrix_key() }}, age,
        count(*) as years,
        case when years > 1 then greatest(var_samp(level) - avg(variance), 0) end as own_variation,
        coalesce(own_variation, avg(own_variation) over (partition by {{ matrix_key() }})) as variation,
        (variation + avg(variance)) / years as mean_variance
    from cells
    where not is_filled
    group by {{ matrix_key() }}, age
),

-- Its error is that variation and the error of the mean. Its correlations are those of the departures.
filled_pulls as (
    select
        departures.* exclude (unit, departure, variance),
        sum(departure ^ 2) over (partition by departures.{{ cell.split(', ') | join(', departures.') }}) as squares,
        if(squares > 1e-18, unit::varchar, concat_ws(' ', unit, departures.age)) as unit,
        sqrt(variation + mean_variance) * if(squares > 1e-18, departure / sqrt(squares), 1 / sqrt(years)) as pull
    from departures
    inner join variations on {{ same_matrix('departures', 'variations') }} and departures.age = variations.age
)

select {{ cell }}, other_age, if(age = other_age, greatest(covariance, 0), covariance) as covariance
from (select * from sampled union all by name {{ cross_products('filled_pulls', 'pull', 'covariance') }})
inner join (select stock, first_age from {{ ref('stg_stocks') }}) using (stock)
where age >= first_age and isfinite(covariance)
