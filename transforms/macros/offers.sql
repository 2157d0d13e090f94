{# The cells that an agency's model offers, each with the fault, if any, that keeps it out.
   `kind` is `at_age` or `series`. The rules are those of a loaded file. #}
{% macro offers(kind) %}
    {% set has_age = kind == 'at_age' %}
    {% set cell = (row_key() ~ (', age' if has_age else '')).split(', ') %}
    {% if not is_extended() %}
        select
            null::varchar as stock, null::varchar as component, null::varchar as quantity, null::varchar as survey,
            null::integer as year, {{ 'null::integer as age,' if has_age }} null::double as value, null::varchar as fault
        where false
    {% else %}
        with offered as (
            select
                given.* replace (if(coalesce(component, 'all') = 'all', whole_component, component) as component),
                components, first_age, last_age
            from ({{ offered_rows(kind) }}) as given
            inner join {{ ref('stg_stocks') }} using (stock)
        ),

        held as (select {{ cell | join(', ') }}, true as is_held from {{ ref('base_' ~ kind) }} where value is not null),

        surveys as (
            select stock, survey as spelling from held where survey is not null
            union
            select stock, survey from {{ ref('stg_survey_settings') }}
        ),

        -- A model of one component reads that component's cell, and not the whole stock's.
        split as (select distinct * exclude (component, is_held), true as is_split from held where component != 'all'),

        compared as (
            select offered.*, is_held, offered.component = 'all' and is_split as is_hidden,
                count(*) over (partition by offered.{{ cell | join(', offered.') }}) as copies
            from offered
            left join held
                on {{ same_matrix('offered', 'held') }} and offered.year = held.year
                {{ 'and offered.age = held.age' if has_age }}
            left join split
                on {{ same_matrix('offered', 'split', but=['component']) }} and offered.year = split.year
                {{ 'and offered.age = split.age' if has_age }}
        )

        select
            {{ matrix_key() }},
            try_cast(year as integer) as year,
            {{ 'try_cast(age as integer) as age,' if has_age }}
            value,
            case
                when component != 'all' and not list_contains(components, component)
                    then 'the stock file does not list that component'
                when coalesce(quantity, '') = '' then 'it has no quantity'
                {% if has_age %}
                when quantity not in {{ stock_quantities() }}
                    and quantity != 'relative_selectivity'
                    and (quantity not in {{ survey_quantities() }} or quantity = 'survey_timing')
                    then 'no matrix has that name'
                when not coalesce(age = round(age) and age between first_age and last_age, false)
                    then concat('its age must be a whole number from ', first_age, ' to the plus group, ', last_age)
                {% else %}
                when quantity in {{ stock_quantities() }} and quantity != 'catch_log_sd' then 'that quantity is given by age'
                when quantity = 'index_plus_age' then 'that quantity comes only from a loaded index'
                {% endif %}
                when not coalesce(year = round(year) and year between 1700 and 2200, false) then 'it has no valid year'
                when survey is null and quantity in {{ survey_quantities() }} then 'that quantity needs a survey'
                when survey is not null and (quantity in {{ stock_quantities() }} or quantity in {{ landings_quantities() }}
                    or quantity = 'tac')
                    then 'that quantity belongs to no survey'
                when survey is not null
                    and (stock, lower(survey)) in (select (stock, lower(spelling)) from surveys)
                    and (stock, survey) not in (select (stock, spelling) from surveys)
                    then 'the stock spells that survey another way'
                when not isfinite(value) then 'its value is infinite or not a number'
                when copies > 1 then 'it is offered more than once'
                when is_hidden and is_held is null
                    and (replaces or quantity in ('natural_mortality', 'f_before_spawning', 'm_before_spawning', 'survey_timing'))
                    then 'the stock has that cell by component, which a model would take instead. Give its `component`'
                when is_held and value is null then 'it is null, and would blank a value. Leave out its row'
                when is_held and not replaces then 'it is already loaded or derived. To take its place, give `true as replaces`'
            end as fault
        from compared
    {% endif %}
{% endmacro %}

{# The agency's model with every column typed. A column of another name may be a misspelt one. #}
{% macro offered_rows(kind) %}
    {% set relation = ref('agency', 'offered_' ~ kind) %}
    {% set file = 'models/offered_' ~ kind ~ '.sql' %}
    {% set needed = ['stock', 'quantity', 'year'] + (['age'] if kind == 'at_age' else []) + ['value'] %}
    {% set optional = ['component', 'survey', 'replaces'] %}
    {% set given = columns_of(relation) if execute and changes_marts() else needed %}
    {% if needed | reject('in', given) | list or given | reject('in', needed + optional) | list %}
        {% do fail(
            file ~ ' gives the columns ' ~ given | join(', ') ~ '. It must give ' ~ needed | join(', ')
            ~ ', and may give ' ~ optional | join(', ') ~ '.'
        ) %}
    {% endif %}
    select
        case when stock::varchar in (select stock from {{ source('raw', 'stocks') }}) then stock::varchar
            else error(concat('{{ file }} names the stock "', stock, '", which was never loaded.')) end as stock,
        nullif(trim({{ 'component' if 'component' in given else 'null' }}::varchar), '') as component,
        lower(trim(quantity::varchar)) as quantity,
        nullif(trim({{ 'survey' if 'survey' in given else 'null' }}::varchar), '') as survey,
        year::double as year,
        {{ 'age::double as age,' if kind == 'at_age' }}
        value::double as value,
        coalesce({{ 'replaces' if 'replaces' in given else 'null' }}::boolean, false) as replaces
    from {{ relation }}
{% endmacro %}

{# The loaded and derived cells, with the agency's usable ones added or in their place. #}
{% macro with_offers(kind) %}
    with offered as (select * exclude (fault), 'agency' as origin from {{ rebuilt_rows(ref('int_offers_' ~ kind)) }} where fault is null),

    kept as (
        select base.*
        from {{ ref('base_' ~ kind) }} as base
        anti join offered
            on {{ same_matrix('base', 'offered') }} and base.year = offered.year
            {{ 'and base.age = offered.age' if kind == 'at_age' }}
        -- A derived sampling error says nothing of a value that was put in the derived one's place.
        anti join (select * replace ({{ sd_name('quantity') }} as quantity) from offered) as replaced
            on {{ same_matrix('base', 'replaced') }} and base.year = replaced.year and base.origin = 'derived'
            {{ 'and base.age = replaced.age' if kind == 'at_age' }}
    )

    {{ union_by_name(['kept', 'offered']) }}
{% endmacro %}

{# These three are the lists of warehouse/tables/raw.py, and a test keeps them so. #}
{% macro stock_quantities() -%}
    ('catch', 'catch_proportion', 'catch_weight', 'stock_weight', 'maturity', 'natural_mortality',
     'f_before_spawning', 'm_before_spawning', 'fecundity', 'landed_fraction', 'landed_weight', 'discard_weight',
     'catch_log_sd', 'catch_weight_log_sd', 'stock_weight_log_sd', 'maturity_logit_sd')
{%- endmacro %}

{% macro survey_quantities() -%}
    ('index', 'index_proportion', 'index_weight', 'index_log_sd', 'index_weight_log_sd', 'survey_timing')
{%- endmacro %}

{% macro landings_quantities() -%}
    ('landings', 'landings_lower', 'landings_upper')
{%- endmacro %}
