-- Finds samples that lack a conversion or a component, or that stand twice.
with measured as (select * from {{ ref('measurements') }}),

not_converted as (
    select
        stock,
        min(year) as year,
        {{ finding('no_conversion', 'warning') }},
        unconverted as detail,
        count(*) as value,
        concat(
            'The stock file has no conversion for ', unconverted, ' (', {{ counted('value', 'row') }}, '). They are ',
            if(unconverted like 'frozen%', 'used as measured.', 'left out.')
        ) as message,
        {{ first_line() }}
    from measured
    where unconverted is not null
    group by stock, unconverted
),

not_assigned as (
    select
        stock,
        year,
        {{ finding('no_component', 'warning') }},
        count(*) as value,
        concat('In ', year, ', aged fish with no component count as not aged (', {{ counted('value', 'row') }}, ').')
            as message,
        {{ first_line() }}
    from measured
    where age is not null and component is null
    group by stock, year
),

labels as (
    select
        stock,
        year,
        kind,
        sample_id,
        count(distinct sample_key) > 1 as is_split,
        count(distinct load_id) > 1 as is_appended,
        max(load_id) as load_id,
        arg_min(source_line, (-load_id, source_line)) as source_line
    from measured
    group by all
),

doubtful_labels as (
    select
        stock,
        year,
        if(is_split, 'split_sample', 'duplicate') as check_name,
        'warning' as severity,
        kind as detail,
        count(*) as value,
        concat(
            'In ', year, ', the ', kind, ' of ', {{ counted('value', 'sample') }}, ', first ', min(sample_id), ', ',
            if(
                is_split,
                'have more than one month, area, gear or source. Each part counts as a sample.',
                'stand in more than one load. All their rows count.'
            )
        ) as message,
        {{ first_line() }}
    from labels
    where is_split or is_appended
    group by stock, year, kind, is_split
)

{{ union_by_name(['not_converted', 'not_assigned', 'doubtful_labels']) }}
