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
-- One month's sample may stand for most of the landings.
by_month as (
    select
        stock,
        year,
        case when is_immature then 'immature' when maturity_stage is null then 'unstaged' else 'other' end as sort,
        sum(count) as aged,
        sum(count) filter (component is null) as lacking,
        if(sort = 'immature', aged, sum(aged) over (partition by stock, year, month)) as among,
        if(sort = 'immature', sum(aged) over (partition by stock, year, sort), sum(aged) over (partition by stock, year))
            as among_year,
        bool_or(bool_or(is_component_by_stage)) over (partition by stock, year) as is_assigning,
        list(distinct concat('stage ', maturity_stage, ' in month ', coalesce(month::varchar, 'unknown')))
            filter (component is null) as examples,
        min(load_id) filter (component is null) as load_id,
        arg_min(source_line, (load_id, source_line)) filter (component is null) as source_line
    from fish
    where age is not null
    group by stock, year, month, sort
),

by_stage as (
    select
        stock,
        year,
        sort,
        sum(lacking) as lacking,
        array_to_string(list_sort(flatten(list(examples)))[:4], ', ') as examples,
        {{ first_line() }}
    from by_month
    where lacking > 0 and (is_assigning or sort = 'other')
    group by stock, year, sort
    having sum(by_month.lacking) > 0.1 * max(among_year) or bool_or(by_month.lacking >= 10 and by_month.lacking > 0.1 * among)
),

unassigned as (
    select
        stock,
        year,
        {{ finding('unassigned_stages', 'error') }},
        sort as detail,
        lacking as value,
        concat(
            'In ', year, ', component_by_stage leaves ', {{ figure('lacking') }}, ' aged ',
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
