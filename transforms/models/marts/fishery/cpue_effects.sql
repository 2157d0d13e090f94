{{ config(materialized='view') }}

select {{ cpue_key() }}, measure, age, factor, level, value as effect, glm_log_se
from {{ ref('int_cpue_fits') }}
where factor != 'year' and level != '' and glm_log_se is not null
