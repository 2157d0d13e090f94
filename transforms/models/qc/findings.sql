{{ config(materialized='view') }}

-- A warning that a long survey earns year after year would bury the others, so it is given once.
with details as (
    select
        *,
        severity = 'warning' and survey is not null and quantity is null and year is not null
            and finding_id not in (select finding_id from {{ source('meta', 'waivers') }}) as may_merge
    from {{ ref('check_results') }}
    union all
    select *, false from {{ ref('agency_results') }}
),

ranked as (
    select
        *,
        may_merge and count(*) over alike > 3 as is_merged,
        count(*) over alike - 1 as others,
        list_reverse_sort(list(distinct year) over alike) as years,
        list_sort(list(finding_id) over alike) as ids,
        row_number() over (alike order by year desc, value desc, finding_id) = 1 as is_latest
    from details
    window alike as (partition by stock, survey, check_name, may_merge)
),

results as (
    select
        * exclude (may_merge, is_merged, others, years, ids, is_latest) replace (
            if(is_merged, left(sha256(array_to_string(ids, ' ')), 10), finding_id) as finding_id,
            concat(message, case when is_merged then concat(
                ' qc.check_results has this and ', others, ' more like it, in ', {{ first_few('years', most=8) }}, '.'
            ) end) as message
        )
    from ranked
    where is_latest or not is_merged
)

select
    results.* exclude (sheet),
    waivers.finding_id is not null as waived,
    waivers.reason as waiver_reason,
    sheet
from results
left join {{ source('meta', 'waivers') }} as waivers using (finding_id)
order by results.stock, severity, results.check_name, component, quantity, survey, year, age
