-- The errors of mean weights and condition. Each is a weighted mean of two estimates: from the
-- differences between samples at that age, and from two variances that are pooled over the year's
-- ages, between the fish of a sample and between samples. An age of one fish has only the second.

with moments as (select * from {{ ref('int_mean_moments') }}),

scatter_of_responses as (
    select stock, response, year, sum(squares / mean ^ 2) as squares, sum(fish - 1) as spare
    from {{ ref('int_response_samples') }}
    where fish > 1 and mean > 0
    group by all
),

-- Where no aged fish is weighed, weights go with the cube of the length.
scatter_of_lengths as (
    select stock, 'weight' as response, year, sum(squares) as squares, sum(spare) as spare
    from (
        select
            stock, year,
            9 * greatest(sum(count * ln(length_mm) ^ 2) - sum(count * ln(length_mm)) ^ 2 / sum(count), 0) as squares,
            sum(count) - 1 as spare
        from (from {{ ref('measurements') }} where is_sized and age is not null)
        anti join scatter_of_responses using (stock)
        group by stock, year, component, age, sample_key
        having spare > 0
    )
    group by all
),

scatter as ({{ union_by_name(['scatter_of_responses', 'scatter_of_lengths']) }}),

ages as (
    select moments.*, coalesce(of_year.variance, of_stock.variance) as fish_variance
    from (select *, if(quantity = 'condition', quantity, 'weight') as response from moments where age = other_age) as moments
    left join (select *, squares / spare as variance from scatter where spare >= 10) as of_year using (stock, response, year)
    left join (select stock, response, sum(squares) / sum(spare) as variance from scatter group by all) as of_stock
        using (stock, response)
),

-- The variance between samples, by weighted least squares over the year's ages, or else over all years.
fitted as (
    select
        *,
        if(freedom > 0.1, freedom, 0) * shared / fish_factor ^ 2 as weight,
        weight * (between_samples - coalesce(fish_variance, 0) * fish_factor) as excess,
        coalesce(
            sum(excess) over same_year / nullif(sum(weight * shared) over same_year, 0),
            sum(excess) over all_years / nullif(sum(weight * shared) over all_years, 0)
        ) as sample_variance
    from ages
    window same_year as (partition by {{ row_key() }}), all_years as (partition by {{ matrix_key() }})
),

known as (
    select
        {{ row_key() }}, age,
        {{ own_weight('freedom') }} as trust,
        coalesce(fish_variance, 0) * fish_factor as of_fish,
        greatest(sample_variance, 0) as sample_variance,
        coalesce(fish_variance, fitted.sample_variance) is not null as is_known
    from fitted
)

select
    moments.* exclude (fish_factor, freedom, between_samples, shared),
    case when one.is_known and other.is_known then
        sqrt(one.trust * other.trust) * between_samples
        + sqrt((1 - one.trust) * (1 - other.trust)) * (one.sample_variance * shared + if(one.age = other.age, one.of_fish, 0))
    end as covariance
from moments
inner join known as one on {{ same_matrix('moments', 'one') }} and moments.year = one.year and moments.age = one.age
inner join known as other
    on {{ same_matrix('moments', 'other') }} and moments.year = other.year and moments.other_age = other.age
