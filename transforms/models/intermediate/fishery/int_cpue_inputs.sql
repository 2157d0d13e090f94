{{ config(materialized='ephemeral') }}

-- The index is of weight, or of numbers where nothing was weighed. At age it is of numbers.
with estimates as (
    select
        *,
        age is not null or measure = 'biomass'
            or not bool_or(measure = 'biomass' and nominal > 0) over (partition by {{ cpue_key() }}) as is_index
    from {{ ref('cpue_index') }}
    -- A name that another survey has is a finding.
    anti join {{ ref('int_surveys') }} using (stock, survey)
    qualify standardised is not null and bool_or(nominal > 0) over (partition by {{ cpue_key() }}, measure)
)

select {{ cpue_key() }}, 'index' as quantity, year, age, standardised as value from estimates where is_index
union all
select {{ cpue_key() }}, 'index_log_sd', year, age, log_sd from estimates where is_index and log_sd is not null
union all
select {{ cpue_key() }}, 'index_numbers', year, age, standardised from estimates where measure = 'numbers' and age is null
