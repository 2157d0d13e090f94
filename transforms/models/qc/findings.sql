{{ config(materialized='view') }}

select
    results.* exclude (sheet),
    waivers.finding_id is not null as waived,
    waivers.reason as waiver_reason,
    sheet
from {{ ref('check_results') }} as results
left join {{ source('meta', 'waivers') }} as waivers using (finding_id)
