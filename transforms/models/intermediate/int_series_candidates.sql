with loaded as (
    select {{ row_key() }}, value, 'loaded' as origin, load_id, source_line
    from {{ ref('stg_series') }}
    qualify {{ last_loaded(row_key()) }}
),

-- The ages in the mean share samples. Its error is unknown if that of any age is.
condition_ages as (
    select stock, component, year, age, standardised_kn / sum(standardised_kn) over (partition by stock, component, year) as share
    from {{ ref('condition_at_age') }}
    inner join {{ ref('stg_stocks') }} using (stock)
    semi join {{ ref('condition') }} using (stock, component, year)
    where age between condition_first_age and condition_last_age and standardised_kn is not null
),

condition_errors as (
    select
        stock, component, year,
        case when count(covariance) filter (age = other_age) = count(*) filter (age = other_age)
            then sqrt(greatest(sum(if(age = other_age, 1, 2) * share * other_share * covariance), 0)) end as cv
    from condition_ages
    inner join (select * rename (age as other_age, share as other_share) from condition_ages) using (stock, component, year)
    left join (from {{ ref('int_error_covariances') }} where quantity = 'condition')
        using (stock, component, year, age, other_age)
    group by stock, component, year
),

derived as (
    select stock, whole_component as component, 'landings' as quantity, year, fsum(landings_t) as value
    from {{ ref('landings') }}
    inner join {{ ref('stg_stocks') }} using (stock)
    group by all
    union all
    select stock, whole_component, 'discards', year, fsum(discards_t)
    from {{ ref('stg_discards') }}
    inner join {{ ref('stg_stocks') }} using (stock)
    group by all
    union all
    select stock, component, 'condition', year, standardised_kn from {{ ref('condition') }}
    union all
    select stock, component, 'condition_log_sd', year, {{ log_sd('cv') }} from condition_errors
    union all
    select stock, component, 'cohort_strength', cohort, strength from {{ ref('cohort_strength') }}
    union all by name
    select * from {{ ref('int_index_series') }}
    union all by name
    select * exclude (age) from {{ ref('int_cpue_inputs') }} where age is null
    union all by name
    select stock, component, 'index_plus_age' as quantity, survey, year, min(age) as value
    from {{ ref('int_survey_plus_groups') }}
    group by stock, component, survey, year
)

select * from ({{ with_paired_precedence('loaded', 'derived') }})
