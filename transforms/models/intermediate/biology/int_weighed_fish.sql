{{ config(materialized='ephemeral') }}

with weighed as (select * from {{ ref('measurements') }} where is_sized and weight_g is not null),

with_gonads as (select distinct stock, component from weighed where gonad_g is not null)

select
    weighed.*,
    -- Condition is of the body without its gonads, unless the component has no gonad weights.
    case
        when with_gonads.stock is null then weight_g
        when gonad_g < weight_g then weight_g - gonad_g
    end as body_g
from weighed
left join with_gonads using (stock, component)
