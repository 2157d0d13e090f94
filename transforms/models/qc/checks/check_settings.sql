-- Finds data that the stock file does not account for.
{% set with_components = [
    'stg_at_age', 'stg_series', 'stg_fish', 'stg_mesh_mix', 'stg_tags', 'stg_ageing_error', 'stg_age_readings',
    'stg_trips',
] %}
{% set without_components = [
    'int_landings_by_load', 'stg_lengths', 'stg_strata', 'stg_sets', 'stg_transects', 'stg_egg_tows', 'stg_mesh_selectivity',
    'stg_discards', 'stg_mesh_catches',
] %}
with stocks as (select * from {{ ref('stg_stocks') }}),

named as (
    {% for model in with_components + without_components %}
    select stock, {{ 'component' if model in with_components else "'all'" }}, load_id, source_line from {{ ref(model) }}
    {{ 'union all' if not loop.last }}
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
        {{ matrix_key() }},
        min(year) as year,
        string_agg(distinct year::varchar, ', ' order by year::varchar) as detail,
        'loaded_and_derived' as check_name,
        concat(
            {{ matrix_name() }}, ' is both loaded and derived in ', detail, '. Under [prefer] in the ',
            'stock file, write ', quantity, ' = "loaded" or "derived". Until then the loaded values stand in.'
        ) as message,
        {{ first_line(by='year') }}
    from ({{ union_by_name([ref('int_at_age_candidates'), ref('int_series_candidates')]) }})
    where is_in_conflict and origin != 'derived'
    group by {{ matrix_key() }}
),

-- A load keeps only the species that the stock file listed at the time.
other_species as (
    select
        stock,
        load_id,
        'species_changed' as check_name,
        concat(options -> 'species', ' ', settings -> 'species') as detail,
        concat(
            'Load ', load_id, ' kept the rows of the species ', array_to_string((options -> 'species')::varchar[], ', '),
            ', and the stock file now lists others. Load the file again with --replace, or waive this if it has none of them.'
        ) as message
    from {{ source('meta', 'loads') }}
    semi join named using (load_id)
    inner join (select stock, settings from stocks) using (stock)
    where list_sort((options -> 'species')::varchar[]) != list_sort(coalesce((settings -> 'species')::varchar[], []))
)

select *, 'error' as severity
from ({{ union_by_name(['no_stock_file', 'unknown_components', 'conflicts', 'other_species']) }})
