-- Finds data that the stock file does not account for.
with stocks as (select * from {{ ref('stg_stocks') }}),

named as (
    select stock, component, load_id, source_line from {{ ref('stg_at_age') }}
    union all
    select stock, component, load_id, source_line from {{ ref('stg_series') }}
    union all
    select stock, 'all', load_id, source_line from {{ ref('int_landings_by_load') }}
    union all
    select stock, component, load_id, source_line from {{ ref('stg_fish') }}
    union all
    select stock, 'all', load_id, source_line from {{ ref('stg_lengths') }}
    union all
    select stock, component, load_id, source_line from {{ ref('stg_mesh_mix') }}
    union all
    select stock, component, load_id, source_line from {{ ref('stg_tags') }}
    {% for kind in ['strata', 'sets', 'transects', 'egg_tows', 'mesh_selectivity'] %}
    union all
    select stock, 'all', load_id, source_line from {{ ref('stg_' ~ kind) }}
    {% endfor %}
),

first_mentions as (
    select stock, component, {{ first_line() }}
    from named
    group by all
),

no_stock_file as (
    select
        * exclude (component),
        'no_stock_file' as check_name,
        'Data is loaded for this stock, and its stock file was retracted. Load one.' as message
    from first_mentions
    anti join stocks using (stock)
    qualify row_number() over (partition by stock order by load_id, source_line) = 1
),

unknown_components as (
    select
        first_mentions.*,
        'unknown_component' as check_name,
        concat(
            'Data is loaded for the component ', component, ', which the stock file does not list. ',
            'Add it there, or retract the data.'
        ) as message
    from first_mentions
    inner join stocks using (stock)
    where component != 'all' and not list_contains(components, component)
),

conflicts as (
    select
        stock,
        component,
        quantity,
        survey,
        min(year) as year,
        string_agg(distinct year::varchar, ', ' order by year::varchar) as detail,
        'loaded_and_derived' as check_name,
        concat(
            {{ matrix_name() }}, ' is both loaded and derived in ', detail, '. Under [prefer] in the ',
            'stock file, write ', quantity, ' = "loaded" or "derived". Until then the loaded values stand in.'
        ) as message,
        arg_min(load_id, year) as load_id,
        arg_min(source_line, year) as source_line
    from (
        select * from {{ ref('int_at_age_candidates') }}
        union all by name
        select * from {{ ref('int_series_candidates') }}
    )
    where is_in_conflict and origin != 'derived'
    group by stock, component, quantity, survey
)

select *, 'error' as severity
from (
    select * from no_stock_file
    union all by name select * from unknown_components
    union all by name select * from conflicts
)
