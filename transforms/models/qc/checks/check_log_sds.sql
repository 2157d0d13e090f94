-- Finds sampling errors that cannot be the sd of a log or a logit, or that go with no observation.
with given as (
    select {{ row_key() }}, age, value, load_id, source_line from {{ ref('stg_at_age') }}
    union all by name
    select {{ row_key() }}, value, load_id, source_line from {{ ref('stg_series') }}
    {% for kind in ['at_age', 'series'] %}
    union all by name
    select * exclude (fault) from {{ rebuilt_rows(ref('int_offers_' ~ kind)) }} where fault is null
    {% endfor %}
),

sds as (select * from given where quantity in {{ log_sd_quantities() }} and value is not null),

inputs as ({{ union_by_name([ref('inputs_at_age'), ref('inputs_series')]) }}),

-- Under the name of their sampling error.
observations as (
    select * replace (if(quantity in {{ landings_quantities() }}, 'catch_log_sd', {{ sd_name('quantity') }}) as quantity)
    from inputs
    where value is not null
),

-- A log sd of 3 is a CV of 9,000%, and one of 1 is more than weights at one age ever vary. The logit of an
-- age that is all but fully mature is known only roughly.
limited as (
    select *, case when quantity = 'maturity_logit_sd' then 30 when quantity like '%weight%' then 1 else 3 end as most from sds
),

-- One finding for each file, since a wrong unit spoils every cell.
impossible as (
    select
        {{ matrix_key() }},
        min(year) as year,
        arg_min(age, (year, age)) as age,
        arg_min(value, (year, age, value)) as first_value,
        string_agg(concat(year, ':', age, ':', {{ figure('value') }}), ' ' order by year, age, value) as detail,
        {{ finding('impossible_value', 'error') }},
        concat(
            {{ matrix_name() }}, ' is ', {{ figure('first_value') }}, ' in ', min(year), ' at age ' || arg_min(age, (year, age)),
            if(count(*) > 1, concat(', and ', if(value < 0, 'negative', concat('over ', most)), ' in ', count(*) - 1, ' more'), ''), ': ',
            if(
                value < 0,
                'it cannot be negative. If it is a code for missing, load with --missing.',
                'that looks like a percentage or a standard error. Give the sd of the ' || if(
                    quantity = 'maturity_logit_sd',
                    'logit, which is SE / (p (1 - p)).',
                    'log, which is sqrt(log(1 + CV^2)).'
                )
            )
        ) as message,
        load_id,
        arg_min(source_line, (year, age)) as source_line
    from limited
    where value not between 0 and most
    group by {{ matrix_key() }}, load_id, most, value < 0
),

tiny as (
    select
        {{ matrix_key() }},
        min(year) as year,
        string_agg(concat(year, ':', age), ' ' order by year, age) as detail,
        {{ finding('tiny_log_sd', 'warning') }},
        concat(
            {{ matrix_name() }}, ' is under 0.001 in ', {{ counted('count(*)', 'cell') }}, ' from ', min(year),
            '. A model may fit such an observation exactly, and takes an error of zero as unknown.'
        ) as message,
        {{ first_line(by='(year, age)') }}
    from sds
    semi join (from observations where value > 0) as seen
        on {{ same_matrix('sds', 'seen') }} and sds.year = seen.year and sds.age is not distinct from seen.age
    where value >= 0 and value < 0.001 and quantity in ('catch_log_sd', 'index_log_sd')
    group by {{ matrix_key() }}
),

-- A series may be the error of the sum over ages.
unpaired as (
    select
        {{ matrix_key() }},
        min(year) as year,
        if(age is null, '', ' at age') as detail,
        {{ finding('log_sd_without_data', 'error') }},
        concat(
            {{ matrix_name() }}, ' has no ', regexp_replace(quantity, '_log(it)?_sd$', ''), detail, ' to go with. ',
            if(survey is null, 'Check its component', 'Check the survey''s name and the component'),
            ', or load the observations.'
        ) as message,
        {{ first_line(by='year') }}
    from sds
    anti join (select distinct {{ matrix_key() }}, age is not null as has_age from observations) as seen
        on {{ same_matrix('sds', 'seen') }} and (sds.age is null or has_age)
    group by {{ matrix_key() }}, detail
),

-- The file that gave both was replaced by one that gives only the observations.
{% for kind in ['at_age', 'series'] %}
replaced_{{ kind }} as (
    select distinct load_id, stock, {{ sd_name('quantity') }} as quantity, survey, year
    from {{ source('raw', kind) }}
    where superseded_by is not null and superseded_by not in (select load_id from {{ source('meta', 'retractions') }})
),
{% endfor %}

outlived as (
    select
        {{ matrix_key() }},
        min(year) as year,
        string_agg(distinct year::varchar, ', ' order by year::varchar) as detail,
        {{ finding('outdated_log_sd', 'warning') }},
        concat(
            {{ matrix_name() }}, ' in ', {{ first_few('list_sort(list(distinct year))', most=8) }},
            ' came with observations that were since replaced. Load the errors of the new ones with --replace.'
        ) as message,
        {{ first_line(by='(year, age)') }}
    from (from given where {{ is_sampling_error('quantity') }} and value is not null) as sds
    semi join ({{ union_by_name(['replaced_at_age', 'replaced_series']) }}) as replaced
        on {{ same_matrix('sds', 'replaced', but=['component']) }} and sds.year = replaced.year and sds.load_id = replaced.load_id
    group by {{ matrix_key() }}
)

{{ union_by_name(['(select * rename (first_value as value) from impossible)', 'tiny', 'unpaired', 'outlived']) }}
