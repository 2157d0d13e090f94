with stocks as (
    select
        stock,
        {{ setting('monthly_condition.weight', 'varchar', "'gutted'") }} as weight_type,
        {{ setting('monthly_condition.least_length_mm', 'double', 200) }} as least_length_mm,
        {{ setting('monthly_condition.outlier_factor', 'double', 2) }} as outlier_factor
    from {{ ref('stg_stocks') }}
    where json_exists(settings, '$.monthly_condition')
),

fish as (
    select
        *,
        -- One kind of weight for a whole stock: a change of kind would pass for a change of condition.
        case weight_type when 'gutted' then gutted_g when 'somatic' then weight_g - gonad_g else weight_g end
            as body_g,
        {{ safe_ln('length_mm') }} as log_length,
        {{ safe_ln('body_g') }} as log_body,
        {{ log_fulton('log_body') }} as log_fulton,
        case
            when length_mm < least_length_mm then 'length'
            when body_g is null then 'no weight'
            when month is null then 'no month'
            when component is null then 'no component'
            when not is_sized then 'doubtful size'
            -- `measurements` screens whole weights only.
            when body_g <= 0 or body_g > weight_g or log_fulton not between ln(0.02) and ln(100)
                then 'impossible weight'
        end as unusable
    from {{ ref('measurements') }}
    inner join stocks using (stock)
    where kind = 'fish' and is_valid
),

usable as (select * from fish where unusable is null),

screens as ({{ screening_line('usable', 'stock, component', 'log_body') }}),

screened as (
    select
        fish.*,
        coalesce(
            unusable,
            if(abs(log_body - screen_intercept - screen_slope * log_length) > ln(outlier_factor), 'outlier', null)
        ) as refused
    from fish
    left join screens using (stock, component)
),

centres as (
    select
        stock,
        component,
        weighted_avg(log_length, count) as mean_log_length,
        weighted_avg(log_body, count) as mean_log_body
    from screened
    where refused is null
    group by all
),

lines as (
    select
        stock,
        component,
        weighted_avg((log_length - mean_log_length) ^ 2, count) as length_variance,
        case when length_variance > 1e-8
            then weighted_avg((log_length - mean_log_length) * (log_body - mean_log_body), count) / length_variance
        end as slope,
        mean_log_body - slope * mean_log_length as intercept
    from screened
    inner join centres using (stock, component)
    where refused is null
    group by stock, component, mean_log_length, mean_log_body
)

select
    stock,
    component,
    year,
    month,
    concat_ws(' / ', sample_id, source, survey, area, gear) as set_label,
    count,
    length_mm,
    weight_type,
    body_g,
    exp(intercept + slope * log_length) as usual_g,
    body_g / usual_g as relative_condition,
    coalesce(refused, if(slope is null, 'one length', null)) as left_out,
    load_id,
    source_line
from screened
left join lines using (stock, component)
