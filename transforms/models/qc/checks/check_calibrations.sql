-- Finds calibrations that match no haul or no length, and hauls that cannot be matched.
with unused as (
    select
        stock,
        survey,
        {{ finding('unused_calibration', 'error') }},
        string_agg(rule::varchar, ', ' order by rule) as detail,
        concat('In ', survey, ', no haul has the vessel, gear and years of the stock file''s calibration ', detail, '.')
            as message
    from {{ ref('int_calibrations') }}
    where haul_id is null
    group by stock, survey
    union all
    select stock, survey, 'unused_calibration', 'error', null, concat(
        'The stock file calibrates ', survey, ', whose sets have no vessel or gear. Load it with `otolith load survey`.'
    )
    from {{ ref('stg_survey_settings') }}
    semi join {{ ref('stg_sets') }} using (stock, survey)
    where json_exists(settings, '$.calibration')
),

-- Lengths given in cm would put every fish beyond the end of the curve.
off_the_curve as (
    select
        stock,
        survey,
        {{ finding('unused_calibration', 'error') }},
        'lengths ' || rule as detail,
        concat(
            'In ', survey, ', every fish is longer than the lengths of the stock file''s calibration ', rule,
            '. They are in mm.'
        ) as message
    from {{ ref('int_calibrations') }}
    inner join {{ ref('int_haul_lengths') }} using (stock, survey, year, haul_id)
    where len(points) > 1
    group by stock, survey, rule
    having bool_and(length_mm > points[-1][1])
),

unnamed as (
    select
        hauls.stock,
        hauls.survey,
        min(year) as year,
        {{ finding('uncalibrated_hauls', 'error') }},
        count(*) as value,
        concat(
            'In ', hauls.survey, ', the stock file calibrates by vessel or gear, and that is not known for ',
            {{ counted('value', 'haul') }}, ', first ', min(haul_id), '. Load it, or waive this to leave them uncalibrated.'
        ) as message,
        {{ first_line(by='haul_id') }}
    from {{ ref('int_hauls') }} as hauls
    semi join (
        select stock, survey, unnest((settings -> 'calibration')::json[]) as entry from {{ ref('int_stock_surveys') }}
    ) as rules
        on rules.stock = hauls.stock and rules.survey = hauls.survey
        and (((entry ->> 'vessel') is not null and vessel is null) or ((entry ->> 'gear') is not null and gear is null))
        and year between {{ setting('years[0]', 'integer', 0, of='entry') }}
            and {{ setting('years[1]', 'integer', 9999, of='entry') }}
    -- If no haul matches, that is said once.
    anti join unused on unused.stock = hauls.stock and unused.survey = hauls.survey
    where valid and is_in_stock
    group by hauls.stock, hauls.survey
)

{{ union_by_name(['unused', 'off_the_curve', 'unnamed']) }}
