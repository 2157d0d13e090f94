{# The quantities that are sampling errors: the sd of a log, or of the logit of maturity. #}
{% macro log_sd_quantities() -%}
    ('catch_log_sd', 'index_log_sd', 'stock_weight_log_sd', 'catch_weight_log_sd', 'index_weight_log_sd',
     'maturity_logit_sd', 'condition_log_sd', 'daily_eggs_per_m2_log_sd')
{%- endmacro %}

{# Whether a quantity is one of those, or the error of a covariate. #}
{% macro is_sampling_error(quantity) -%}
    regexp_matches({{ quantity }}, '_log(it)?_sd$')
{%- endmacro %}

{# The name of a quantity's sampling error. #}
{% macro sd_name(quantity) -%}
    ({{ quantity }} || if({{ quantity }} = 'maturity', '_logit_sd', '_log_sd'))
{%- endmacro %}

{# A variance from few samples is noisy, so it is averaged with one that is pooled more widely, which
   counts as 10 degrees of freedom. This is the weight left to the samples' own. #}
{% macro own_weight(freedom) -%}
    ({{ freedom }} / ({{ freedom }} + 10))
{%- endmacro %}

{# The sum over units of `value` at one age times `value` at the same or an older age. If the values are
   the pulls of independent units on the estimates, these are covariances, and positive semi-definite.
   `relation` has one row for each row of a matrix, age and unit. #}
{% macro cross_products(relation, value, name) -%}
    select {{ row_key() }}, age, other_age, fsum({{ value }} * other_value) as {{ name }}
    from (
        select one.*, other.age as other_age, other.{{ value }} as other_value
        from {{ relation }} as one
        inner join {{ relation }} as other
            on {{ same_matrix('one', 'other') }} and one.year = other.year and one.unit = other.unit
            and one.age <= other.age
    )
    group by all
{%- endmacro %}

{# A survey's estimates at age, with the error of its samples added to their standard errors.
   `errors` maps each estimate's column to that of its standard error. #}
{% macro with_sample_errors(relation, errors) -%}
    select estimates.* replace (
        {% for estimate, se in errors.items() %}
        case when {{ se }} is not null
            then sqrt(greatest({{ se }} ^ 2 + coalesce(added * {{ estimate }} ^ 2, 0), 0)) end as {{ se }}{{ ',' if not loop.last }}
        {% endfor %}
    )
    from {{ relation }} as estimates
    left join (from {{ ref('int_index_covariances') }} where age = other_age) using ({{ component_survey_year() }}, age)
{%- endmacro %}

{# The sd of the log of an estimate with this CV. Samples that do not differ give a CV of zero, to
   within rounding, and that variance is unknown. #}
{% macro log_sd(cv) -%}
    case when isfinite({{ cv }}) and {{ cv }} between 1e-4 and 1e100 then sqrt(ln(1 + ({{ cv }}) ^ 2)) end
{%- endmacro %}

{# As `with_precedence`, and a sampling error goes only with its own observation: a derived one
   with the derived value, and a loaded one not with a derived value that overrides the loaded. #}
{% macro with_paired_precedence(loaded, derived) -%}
    {% set is_sd = 'quantity in ' ~ log_sd_quantities() %}
    with chosen as (
        {{ with_precedence('(from ' ~ loaded ~ ' where not ' ~ is_sd ~ ')', '(from ' ~ derived ~ ' where not ' ~ is_sd ~ ')') }}
    ),

    derived_years as (
        select stock, component, {{ sd_name('chosen.quantity') }} as quantity, survey, year,
            count(value) filter (not is_used) > 0 as overrides_loaded
        from chosen
        group by stock, component, chosen.quantity, survey, year
        having bool_or(is_used and origin = 'derived')
    ),

    derived_sds as (
        select sds.*
        from {{ derived }} as sds
        semi join derived_years on {{ same_matrix('sds', 'derived_years') }} and sds.year = derived_years.year
        where value is not null
    ),

    loaded_sds as (
        select sds.*
        from {{ loaded }} as sds
        inner join {{ ref('stg_stocks') }} as stocks using (stock)
        left join derived_years on {{ same_matrix('sds', 'derived_years') }} and sds.year = derived_years.year
        where sds.{{ is_sd }} and (
            overrides_loaded is not true
            or {{ json_map("stocks.settings -> 'prefer'", 'varchar') }}[sds.quantity] = 'loaded'
        )
    )

    select * from chosen
    union all by name
    select * from ({{ with_precedence('loaded_sds', 'derived_sds') }})
{%- endmacro %}
