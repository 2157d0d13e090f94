-- Finds catches of shared surveys that are cut short, stand twice, are not raised, or have open ages.
{% set haul = survey_year() ~ ', haul_id' %}

with surveys as (
    select *
    from {{ ref('int_surveys') }}
    inner join (select stock, survey, shared_survey from {{ ref('int_stock_surveys') }}) using (stock, survey)
),

efforts as (select * from {{ ref('int_efforts') }} where is_in_stock and valid),

parts as (select * from {{ ref('int_catch_parts') }}),

with_rows as (
    select survey as shared_survey, year, 'haul' as kind, haul_id as effort_id from {{ ref('stg_haul_catches') }}
    union
    select survey, year, 'haul', haul_id from {{ ref('stg_haul_lengths') }}
    union
    select survey, year, 'interval', interval_id from {{ ref('stg_backscatter') }}
),

rowless as (
    select
        {{ survey_year() }}, shared_survey, kind,
        count(*) as units,
        count(*) filter (has_rows is null) as value,
        {{ first_line(by='(has_rows is not null, load_id, source_line)') }},
        sum(value) over other_years / sum(units) over other_years as usual
    from efforts
    inner join (select stock, survey, shared_survey, if(method = 'trawl', 'haul', 'interval') as kind from surveys)
        using (stock, survey, kind)
    left join (select *, true as has_rows from with_rows) using (shared_survey, year, kind, effort_id)
    group by {{ survey_year() }}, shared_survey, kind
    window other_years as (
        partition by stock, survey order by year rows between unbounded preceding
            and unbounded following exclude current row
    )
),

-- Where nearly every haul or interval has a row of some species, many with none mean a file cut short.
without_rows as (
    select
        {{ survey_year() }},
        {{ finding('hauls_without_catch', 'error') }},
        value,
        concat(
            'In ', survey, ' ', year, ', ', value, ' of ', units, ' valid ', kind, 's have no row of any species, and ',
            'count as zeros. Check that the files are whole, or waive this.'
        ) as message,
        load_id,
        source_line
    from rowless
    left join (
        select survey as shared_survey, count(distinct species) as species from {{ ref('int_survey_species') }} group by all
    ) using (shared_survey)
    where value > 2 and (
        (kind = 'haul' and species >= 20 and value > 0.1 * units) or (usual < 0.02 and value > 0.2 * units)
    )
),

repeated as (
    select
        {{ survey_year() }},
        {{ finding('duplicate', 'error') }},
        'catches' as detail,
        count(distinct haul_id) as value,
        concat(
            'In ', survey, ' ', year, ', the same catch or lengths stand twice for ', {{ counted('value', 'haul') }},
            ', first ', min(haul_id),
            '. Remove the repeats, give the layout `distinct` or a category, or waive this to add them up.'
        ) as message,
        {{ first_line(by='haul_id') }}
    from parts
    where is_repeated
    group by {{ survey_year() }}
),

-- Where nothing raises the lengths they are taken as the whole catch, which its weight should bear out.
whole_catches as (
    select *, catch_kg / nullif(by_length, 0) as ratio
    from (select {{ haul }}, sum(catch_kg) as catch_kg, {{ first_line() }} from parts group by all
        having bool_and(is_taken_as_whole))
    inner join (select {{ haul }}, sum(raised * length_mm ^ 3) as by_length from {{ ref('int_haul_lengths') }} group by all)
        using ({{ haul }})
    where catch_kg > 0
),

not_raised as (
    select
        {{ survey_year() }},
        {{ finding('lengths_not_raised', 'error') }},
        sum(catch_kg) / sum(by_length) / any_value(usual) as value,
        concat(
            'In ', survey, ' ', year, printf(', the catches weigh %.3g times what their measured fish would, ', value),
            'so the lengths seem to be subsamples. Load a raising_factor, a sample_kg or a catch_n.'
        ) as message,
        {{ first_line(by='-ratio') }}
    from (select *, least(median(ratio) over (partition by stock, survey), 3e-8) as usual from whole_catches)
    group by {{ survey_year() }}
    having value > 1.5
),

open_ages as (
    select
        {{ survey_year() }},
        'plus_group_mismatch' as check_name,
        sum(count) filter (is_open) as value,
        if(value > 0.1 * sum(count) filter (age >= youngest), 'error', 'warning') as severity,
        concat(
            'In ', survey, ' ', year, ', ', {{ figure('value') }}, ' fish are aged as ', any_value(youngest),
            '+ or the like, below the stock''s plus group. They are taken as that age alone.'
        ) as message,
        {{ first_line(by='(not is_open, load_id, source_line)') }}
    from (
        select
            fish.*,
            plus_group and age < last_age as is_open,
            min(age) filter (plus_group and age < last_age) over (partition by {{ survey_year() }}) as youngest
        from ({{ of_stock_species('stg_haul_fish') }}) as fish
        inner join {{ ref('stg_stocks') }} using (stock)
        semi join {{ ref('measurements') }} as used on used.stock = fish.stock and used.load_id = fish.load_id
            and used.source_line = fish.source_line
    )
    group by {{ survey_year() }}
    having value > 0
)

{{ union_by_name(['without_rows', 'repeated', 'not_raised', 'open_ages']) }}
