{{ config(materialized='ephemeral') }}

select
    fish.*,
    components.* exclude (stock, component),
    -- With a hatch month, age is the time since hatching and not the count of rings.
    case when hatch_month is null then age else age + (month - hatch_month) / 12 end as ogive_age,
    case
        when list_contains(immature_stages, lower(maturity_stage)) then 0
        when immature_stages is null then null
        when coalesce(list_contains(mature_stages, lower(maturity_stage)), true) then 1
    end as is_mature
from {{ ref('measurements') }} as fish
inner join {{ ref('stg_components') }} as components using (stock, component)
where is_valid and maturity_stage is not null and age is not null
