-- Finds fish that `component_by_stage` leaves out or contradicts.
with stocks as (select * from {{ ref('stg_stocks') }}),

fish as (
    select
        measured.*,
        list_contains(
            list_transform((settings -> '$.maturity.immature_stages')::varchar[], lambda stage: {{ code_key('stage') }}),
            {{ code_key('maturity_stage') }}
        ) as is_immature
    from {{ ref('measurements') }} as measured
    inner join stocks using (stock)
    semi join {{ ref('stg_stage_rules') }} using (stock)
    where kind = 'fish' and is_valid and len(components) > 1
),

-- Fish with no component are in no key and no ogive, and those that the table misses are no random part.
by_stage as (
    select
        stock,
        year,
        case when is_immature then 'immature' when maturity_stage is null then 'unstaged' else 'other' end as sort,
        sum(count) filter (component is null) as lacking,
        lacking / if(sort = 'immature', sum(count), sum(sum(count)) over (partition by stock, year)) as share,
        array_to_string(list_sort(list(distinct concat('stage ', maturity_stage, ' in month ', coalesce(month::varchar, 'unknown')))
            filter (component is null))[:4], ', ') as examples,
        min(load_id) filter (component is null) as load_id,
        arg_min(source_line, (load_id, source_line)) filter (component is null) as source_line
    from fish
    semi join (from fish where is_component_by_stage) using (stock, year)
    where age is not null
    group by stock, year, sort
),

unassigned as (
    select
        stock,
        year,
        {{ finding('unassigned_stages', 'error') }},
        sort as detail,
        lacking as value,
        concat(
            'In ', year, ', component_by_stage assigns other fish, and leaves ', {{ figure('lacking') }}, ' aged ',
            case sort
                when 'immature' then 'immature ones with no component. Load theirs, as read from their otoliths'
                when 'unstaged' then 'ones that have no stage with no component. Load theirs'
                else 'ones with no component (' || examples || '). Add those to the table'
            end,
            ', or waive this to derive the ages and maturity without them.'
        ) as message,
        load_id,
        source_line
    from by_stage
    where share > 0.1
),

contradicted as (
    select
        stock,
        {{ finding('stage_against_component', 'warning') }},
        sum(count) filter (stage_component != component) as value,
        concat(
            'For ', {{ figure('value') }}, ' of the ', {{ figure('sum(count)') }}, ' fish that have both, ',
            'component_by_stage gives another component than the file. The file''s is used. Check the table.'
        ) as message,
        {{ first_line() }}
    from fish
    where stage_component is not null and not is_component_by_stage
    group by stock
    having value > 0.1 * sum(count)
)

{{ union_by_name(['unassigned', 'contradicted']) }}
