-- Finds impossible fish, likely unit mistakes and length-weight outliers.
with measured as (select * from {{ ref('measurements') }}),

faulty as (
    select
        *,
        {{ finding('impossible_fish', 'error') }},
        fault as problem,
        'Correct it, load a code for missing with --missing, or waive this to leave it out.' as remedy
    from measured
    where fault is not null
    union all by name
    select
        *,
        {{ finding('unit_mistake', 'error') }},
        unit_doubt as problem,
        'Load it in its unit, or waive this to leave the size out.' as remedy
    from measured
    where unit_doubt is not null
    union all by name
    select
        *,
        {{ finding('length_weight_outlier', 'warning') }},
        'a weight far ' || if(weight_ratio > 1, 'above', 'below') || ' the usual for the length' as problem,
        if(is_sized, 'It is used as it stands.', 'Its size is left out.') as remedy
    from measured
    where is_outlier
),

described as (
    select
        *,
        {{ own_line_if_few('load_id, year, problem') }} as own_line,
        concat_ws(
            ', ', 'sample ' || sample_id, {{ figure('length_mm') }} || ' mm', {{ figure('weight_g') }} || ' g',
            'age ' || age
        ) as fish
    from faulty
)

select
    stock,
    year,
    check_name,
    severity,
    problem || md5(string_agg(fish, ';' order by fish)) as detail,
    count(*)::double as value,
    concat(
        'In ', year, ', ', if(count(*) = 1, 'a row has ', count(*) || ' rows have '), problem,
        if(count(*) = 1, ' (', ' (first: '), arg_min(fish, source_line), '). ', remedy
    ) as message,
    load_id,
    min(source_line) as source_line
from described
group by stock, year, check_name, severity, problem, remedy, load_id, own_line

union all by name

select
    stock,
    year,
    {{ finding('undated_gonads', 'warning') }},
    load_id::varchar as detail,
    count(*)::double as value,
    concat(
        'In ', year, ', the spawning season leaves out ', {{ counted('count(*)', 'row') }},
        ' with a gonad weight and no day. Load the fish with their dates.'
    ) as message,
    load_id,
    min(source_line) as source_line
from {{ ref('gonad_index') }}
where left_out = 'no date'
group by stock, year, load_id
