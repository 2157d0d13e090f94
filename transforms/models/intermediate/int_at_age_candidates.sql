with loaded as (
    select {{ row_key() }}, age, value, origin, weighting, load_id, source_line
    from {{ ref('int_at_age_folded') }}
),

stocks as (select * from {{ ref('stg_stocks') }}),

-- The parts of a derived catch say nothing of one that was loaded in its place.
parts_of_catch as (
    select parts.*
    from {{ ref('landed_and_discarded') }} as parts
    inner join stocks using (stock)
    where (settings ->> '$.prefer.catch') = 'derived' or (stock, component, year) not in (
        select (stock, component, year) from loaded where quantity = 'catch' and value is not null
    )
),

from_samples as (
    select * from {{ ref('int_sampled_at_age') }}
    union all by name
    select
        stock, component, {{ sd_name('quantity') }} as quantity, survey, year, age,
        if(errors.quantity = 'maturity', nullif(sqrt(abs(covariance)), 0), {{ log_sd('sqrt(abs(covariance))') }}) as value
    from {{ ref('int_error_covariances') }} as errors
    where age = other_age and errors.quantity != 'condition'
    {% for quantity, name in [
        ('landed_fraction', 'landed_fraction'), ('landed_weight', 'landed_weight_kg'),
        ('discard_weight', 'discard_weight_kg')
    ] %}
    union all by name
    select stock, component, '{{ quantity }}' as quantity, year, age, {{ name }} as value from parts_of_catch
    {% endfor %}
    union all by name
    select stock, component, 'relative_selectivity' as quantity, survey, year, age, relative_selectivity as value
    from {{ ref('relative_selectivity') }}
    where relative_selectivity is not null
    union all by name
    select * from {{ ref('int_cpue_inputs') }} where age is not null
),

derived as (
    select from_samples.* from from_samples inner join stocks using (stock) where age >= first_age
)

select * from ({{ with_paired_precedence('loaded', 'derived') }})
