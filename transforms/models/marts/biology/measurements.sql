with converted as (
    select
        *,
        fault is null and count > 0 as is_valid,
        {{ safe_ln('length_mm') }} as log_length,
        {{ safe_ln('weight_g') }} as log_weight,
        {{ log_fulton('log_weight') }} as log_fulton
    from {{ ref('int_converted') }}
),

stocks as (select stock, length_weight_factor, drop_outliers from {{ ref('stg_stocks') }}),

plausible as (
    select stock, source, log_length, log_weight, log_fulton
    from converted
    where is_valid and log_fulton between ln(0.02) and ln(100)
),

-- Each source has its own line, so that research samples have no bearing on the catch.
lines as ({{ screening_line('plausible', 'stock, source', 'log_weight', least_fish=10) }}),

compared as (
    select converted.*, log_weight - screen_intercept - screen_slope * log_length as residual, weighed_log_length
    from converted
    left join lines using (stock, source)
),

-- 6 median absolute deviations are about 4 standard deviations.
limits as (
    select
        stock,
        source,
        greatest(ln(length_weight_factor), 6 * mad(residual)) as furthest,
        coalesce(any_value(weighed_log_length), quantile_disc(log_length, 0.5)) as usual_log_length
    from compared
    inner join stocks using (stock)
    where is_valid
    group by stock, source, length_weight_factor
),

samples as (
    select kind, sample_key, median(log_length) as sample_log_length from converted where is_valid group by all
),

screened as (
    select
        compared.*,
        case
            when not is_valid then null
            when log_fulton > ln(100) then 'a weight far too great for the length, as if lengths were in cm'
            when log_fulton < ln(0.02) then 'a weight far too small for the length, as if weights were in kg'
            -- With no weight, only other lengths can tell. Research gear takes fish of any size.
            when log_fulton is not null or source = 'research' then null
            when sample_log_length < greatest(ln(10), usual_log_length - ln(5))
                then 'a length far too short, as if in cm or m'
            when log_length > least(ln(5000), least(usual_log_length, sample_log_length) + ln(6))
                then 'a length far too long, as if mm were loaded as cm'
        end as unit_doubt,
        coalesce(is_valid and unit_doubt is null and abs(residual) > furthest, false) as is_outlier
    from compared
    left join limits using (stock, source)
    left join samples using (kind, sample_key)
)

select
    screened.* exclude (log_length, log_weight, log_fulton, residual, weighed_log_length),
    exp(residual) as weight_ratio,
    is_valid and length_mm is not null and unit_doubt is null and not (is_outlier and drop_outliers) as is_sized
from screened
inner join stocks using (stock)
