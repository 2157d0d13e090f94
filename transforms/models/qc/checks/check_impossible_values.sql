-- Finds values of matrices and series that cannot be true, and zero weights that may not be.
with cells as (
    select {{ row_key() }}, age, value, load_id, source_line from {{ ref('stg_at_age') }}
    union all by name
    select {{ row_key() }}, value, load_id, source_line from {{ ref('stg_series') }}
    {% for kind in ['at_age', 'series'] %}
    union all by name
    select * exclude (fault) from {{ rebuilt_rows(ref('int_offers_' ~ kind)) }} where fault is null
    {% endfor %}
),

loads as (select load_id, year(created_at) as loaded_in from {{ source('meta', 'loads') }}),

-- A zero weight is how files mark an age with no fish; it is wrong only where there are some.
weighed as (
    select distinct
        stock,
        component,
        case quantity when 'maturity' then 'stock_weight' else split_part(quantity, '_', 1) || '_weight' end
            as quantity,
        survey,
        year,
        age
    from cells
    where value > 0 and (quantity in {{ numbers_quantities() }} or quantity = 'maturity')
),

catches as (
    select stock, component, year, age, max(value) as numbers
    from cells
    where quantity = 'catch'
    group by stock, component, year, age
    qualify max(numbers) over (partition by stock, component, year) > 0
),

-- Stock weights are often the catch's, and so zero at an old age of which none were caught, though
-- it is mature. A year with no catch, such as the last survey's, goes by the year before.
unseen as (
    select weights.*
    from (select * from cells where quantity = 'stock_weight' and value = 0) as weights
    semi join weighed using (stock, component, quantity, year, age)
    asof join catches
        on weights.stock = catches.stock and weights.component = catches.component
        and weights.age = catches.age and weights.year >= catches.year
    anti join (select * from cells where quantity = 'index' and value > 0) as surveyed
        on weights.stock = surveyed.stock and weights.component = surveyed.component
        and weights.year = surveyed.year and weights.age = surveyed.age
    semi join (select * from cells where quantity = 'stock_weight' and value > 0) as others
        on weights.stock = others.stock and weights.component = others.component
        and weights.year = others.year
    where catches.numbers = 0 and weights.year - catches.year <= 1
),

faults as (
    select
        cells.*,
        case
            when cells.quantity in {{ log_sd_quantities() }} then null  -- as check_log_sds finds
            -- A covariate, such as a temperature anomaly, may be negative.
            when value < 0 and (cells.age is not null or cells.quantity in (
                'landings', 'landings_lower', 'landings_upper', 'tac', 'index', 'survey_timing'
            )) then 'it cannot be negative. If it is a code for missing, load with --missing'
            when value > 1 and cells.quantity in (
                'maturity', 'catch_proportion', 'index_proportion',
                'f_before_spawning', 'm_before_spawning', 'survey_timing'
            ) then 'a fraction cannot be above 1'
            -- It may be the ratio of two rounded numbers.
            when value > 1.001 and cells.quantity = 'landed_fraction' then 'a fraction cannot be above 1'
            when value = 0 and weighed.stock is not null
                then 'fish of that age are counted or mature, so they must weigh something'
            when value > 0 and cells.year > loaded_in and cells.quantity in ('catch', 'landings', 'index')
                then 'that year had not begun when the file was loaded'
        end as reason
    from cells
    left join loads using (load_id)
    left join weighed
        on {{ same_matrix('cells', 'weighed') }} and cells.year = weighed.year and cells.age = weighed.age
    anti join unseen
        on {{ same_matrix('cells', 'unseen') }} and cells.year = unseen.year and cells.age = unseen.age
        and cells.value = 0
),

crossed_bounds as (
    select low.* exclude (origin), 'it is above the upper bound, ' || {{ figure('high.value') }} as reason
    from {{ ref('inputs_series') }} as low
    inner join {{ ref('inputs_series') }} as high using (stock, component, year)
    where low.quantity = 'landings_lower' and high.quantity = 'landings_upper' and low.value > high.value
),

-- One finding for each file, since a wrong unit spoils every cell.
over_a_tonne as (
    select
        {{ matrix_key() }},
        min(year) filter (value > 1000) as first_year,
        arg_min(age, (year, age)) filter (value > 1000) as first_age,
        arg_min(value, (year, age, value)) filter (value > 1000) as first_value,
        count(*) filter (value > 1000) as heavy,
        -- A single cell has no detail, so that its id is that of any other impossible value.
        if(heavy > 1, string_agg({{ figure('value') }}, ' ' order by year, age, value) filter (value > 1000), null) as detail,
        concat(
            'weights are in kg, and no age averages over a tonne',
            if(heavy > 1, concat('. ', heavy, ' cells are that heavy'), ''),
            if(
                median(value) > 50,
                '. The file looks like grams: load it again in kg, or a Lowestoft set with --weight-unit g',
                ''
            )
        ) as reason,
        load_id,
        arg_min(source_line, (year, age)) filter (value > 1000) as source_line
    from cells
    where value > 0 and (quantity in {{ weight_quantities() }} or quantity in {{ part_weight_quantities() }})
    group by {{ matrix_key() }}, load_id
    having heavy > 0
),

heavy_files as (
    select * exclude (heavy) rename (first_year as year, first_age as age, first_value as value) from over_a_tonne
),

zero_weights as (
    select
        {{ matrix_key() }},
        min(year) as year,
        string_agg(year || ':' || age, ' ' order by year, age) as detail,
        {{ finding('zero_weight', 'warning') }},
        concat(
            {{ matrix_name() }}, ' is 0 at mature ages of which no fish were caught or surveyed, in ',
            {{ counted('count(*)', 'cell') }}, ' from age ', min(age), '. Fish that a model puts there ',
            'weigh nothing. Give weights, or a younger plus group.'
        ) as message,
        {{ first_line() }}
    from unseen
    -- A plus group takes its weight from its other ages.
    semi join (select * from {{ ref('inputs_at_age') }} where value = 0) using (stock, component, quantity, year, age)
    group by {{ matrix_key() }}
)

select
    * exclude (reason),
    {{ finding('impossible_value', 'error') }},
    concat(
        {{ matrix_name() }}, ' is ', {{ figure('value') }}, ' in ', year, ' at age ' || age, ': ', reason, '.'
    ) as message
from ({{ union_by_name(['faults', 'crossed_bounds', 'heavy_files']) }})
where reason is not null
union all by name
select * from zero_weights
