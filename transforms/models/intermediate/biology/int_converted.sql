{{ config(materialized='ephemeral') }}

with loaded as (
    select *, 'fish' as kind from {{ ref('stg_fish') }}
    union all by name
    select * exclude (raising_factor) replace (count * coalesce(raising_factor, 1) as count), 'lengths' as kind
    from {{ ref('stg_lengths') }}
    union all by name
    select * from {{ ref('int_haul_samples') }}
),

loads as (select load_id, year(created_at) as loaded_in from {{ source('meta', 'loads') }}),

-- Among the commercial samples, if there are any.
commonest_types as (
    select stock, first(length_type order by source, rows desc, length_type desc) as length_type
    from (
        select stock, source, coalesce(length_type, 'total') as length_type, count(*) as rows
        from loaded
        group by all
    )
    group by all
),

conversions as (
    select
        stock,
        last_age,
        components,
        {{ setting('conversions.fork_to_total.slope', 'double') }} as fork_slope,
        {{ setting('conversions.fork_to_total.intercept_mm', 'double', 0) }} as fork_intercept,
        {{ setting('conversions.frozen_length_factor', 'double') }} as frozen_length_factor,
        {% for part in ['weight', 'gonad'] %}{% for sex in ['male', 'female', 'any'] %}{% for term in ['a', 'b'] %}
        {{ setting('conversions.frozen_' ~ part ~ '.' ~ sex ~ '.' ~ term, 'double') }} as {{ part }}_{{ sex }}_{{ term }},
        {% endfor %}{% endfor %}{% endfor %}
        coalesce(
            settings ->> '$.conversions.length_type',
            case when fork_slope is not null then 'total' end,
            commonest_types.length_type
        ) as usual_length
    from {{ ref('stg_stocks') }}
    inner join commonest_types using (stock)
),

thawed as (
    select
        *,
        length_mm + coalesce(class_width_mm, 0) / 2 as middle_mm,
        case
            when coalesce(length_type, usual_length) = usual_length then middle_mm
            when length_type = 'fork' then fork_slope * middle_mm + fork_intercept
        end as typed_length_mm,
        {% for part, like in [('weight', 'weight'), ('gutted', 'weight'), ('gonad', 'gonad')] %}
        {% for sex in ['male', 'female', 'any'] %}
        case when frozen and {{ part }}_g >= 0
            then {{ like }}_{{ sex }}_a * {{ part }}_g ^ {{ like }}_{{ sex }}_b end as {{ part }}_as_{{ sex }},
        {% endfor %}
        -- With no conversion for its sex or for any, a fish takes the mean of those there are.
        coalesce(
            case sex when 'M' then {{ part }}_as_male when 'F' then {{ part }}_as_female end,
            {{ part }}_as_any,
            ({{ part }}_as_male + {{ part }}_as_female) / 2,
            {{ part }}_as_male,
            {{ part }}_as_female
        ) as thawed_{{ part }}_g{{ ',' if not loop.last }}
        {% endfor %}
    from ({{ with_groups('loaded') }})
    inner join conversions using (stock)
    inner join loads using (load_id)
    left join (
        select stock as rule_stock, stage as rule_stage, month as rule_month, component as stage_component
        from {{ ref('stg_stage_rules') }}
    ) on rule_stock = stock and rule_stage = {{ code_key('maturity_stage') }} and rule_month = month
)

select
    stock,
    kind,
    hash(stock, year, sample_id, month, quarter, area, gear, source, catch_category) as sample_key,
    sample_id,
    year,
    month,
    quarter,
    catch_category,
    class_width_mm,
    date,
    area,
    zone,
    gear,
    source,
    survey,
    stratum,
    case
        when list_contains(components, component) then component
        when component = 'all' and len(components) = 1 then components[1]
        when component = 'all' then stage_component
    end as component,
    stage_component,
    coalesce(thawed.component = 'all' and stage_component is not null, false) as is_component_by_stage,
    age,
    sex,
    maturity_stage,
    count,
    typed_length_mm * if(frozen, coalesce(frozen_length_factor, 1), 1) as length_mm,
    coalesce(thawed_weight_g, weight_g) as weight_g,
    coalesce(thawed_gonad_g, gonad_g) as gonad_g,
    coalesce(thawed_gutted_g, gutted_g) as gutted_g,
    case
        when typed_length_mm is null then length_type || ' lengths'
        when frozen and frozen_length_factor is null then 'frozen lengths'
        when frozen and coalesce(weight_g, gutted_g) > 0 and coalesce(thawed_weight_g, thawed_gutted_g) is null
            then 'frozen weights'
        when frozen and gonad_g > 0 and thawed_gonad_g is null then 'frozen gonad weights'
    end as unconverted,
    case
        when least(middle_mm, typed_length_mm) <= 0 or thawed.length_mm < 0 then 'a length of zero or less'
        when greatest(thawed.length_mm, typed_length_mm) > 10000 then 'a length over 10 m'
        when class_width_mm < 0 then 'a class of negative width'
        when thawed.weight_g <= 0 then 'a weight of zero or less'
        when thawed.gonad_g < 0 then 'a negative gonad weight'
        when thawed.gonad_g >= thawed.weight_g then 'gonads as heavy as the fish'
        when count < 0 then 'a negative count'
        when count > 1e8 then 'a count over 100 million'
        when age > 4 * last_age + 20 then 'an age far beyond the stock''s plus group'
        when plus_group and age < last_age then 'a plus age below the stock''s plus group'
        when year > loaded_in then 'a year that had not begun'
    end as fault,
    load_id,
    source_line
from thawed
