select
    stock, whole_component as component, null::varchar as quantity, null::varchar as survey, null::integer as year,
    null::integer as age, null::integer as other_age, null::double as correlation
from {{ ref('stg_stocks') }}
where false
