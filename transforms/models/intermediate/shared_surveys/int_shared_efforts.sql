{{ config(materialized='ephemeral') }}

with efforts as (
    select 'haul' as kind, haul_id as effort_id, * from {{ ref('stg_hauls') }}
    union all by name
    select 'interval' as kind, interval_id as effort_id, bottom_depth_m as depth_m, * from {{ ref('stg_intervals') }}
)

select taken.stock, taken.survey, shared_survey, settings, efforts.* exclude (stock, survey), loaded_with
from efforts
inner join {{ ref('int_stock_surveys') }} as taken on shared_survey = efforts.survey
inner join (select load_id, loaded_with from {{ source('meta', 'loads') }}) using (load_id)
