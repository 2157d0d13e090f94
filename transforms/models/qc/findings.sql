{{ config(materialized='view') }}

select
    results.*,
    waivers.finding_id is not null as waived,
    waivers.reason as waiver_reason
from {{ ref('check_results') }} as results
left join {{ source('meta', 'waivers') }} as waivers using (finding_id)
