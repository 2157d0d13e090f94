{{ config(meta={'whole': true}) }}

-- The macro gather_agency_findings fills it when the build ends.
select * from {{ ref('check_results') }} where false
