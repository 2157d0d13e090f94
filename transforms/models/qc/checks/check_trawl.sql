-- Finds sets that dominate a year, or lack a catch or a sample.
with sets as (select * from {{ ref('int_counted_sets') }}),

contributions as (
    select
        *,
        {% for caught in ['catch_n', 'catch_kg'] %}
        area_km2 * {{ caught }} / swept_km2 / count({{ caught }}) over (partition by {{ survey_year() }}, stratum)
            as {{ caught }}_raised{{ ',' if not loop.last }}
        {% endfor %}
    from sets
    where in_index
),

shares as (
    select
        contributions.*,
        greatest(catch_n_raised / nullif(numbers_thousands, 0), catch_kg_raised / nullif(biomass_t, 0)) / 1000 as value
    from contributions
    inner join {{ ref('trawl_index') }} using (stock, survey, year)
),

dominant as (
    select
        {{ survey_year() }},
        'dominant_set' as check_name,
        set_id as detail,
        value,
        concat('In ', survey, ' ', year, ', set ', set_id, printf(' makes %.0f%% of the index.', 100 * value)) as message,
        load_id,
        source_line
    from shares
    inner join {{ ref('int_surveys') }} using (stock, survey)
    where value > most_set_share
),

as_loaded as (select * from {{ ref('stg_sets') }} semi join sets using (load_id, source_line)),

-- A survey that never records one of the two measures is no fault.
unrecorded as (
    select
        {{ survey_year() }},
        'missing_catch' as check_name,
        count(*) as value,
        concat(
            'In ', survey, ' ', year, ', the number or weight caught is missing for ', {{ counted('value', 'set') }},
            ', first ', min(set_id), '. One is estimated from the other where the year gives a mean weight; ',
            'a set with neither is left out.'
        ) as message,
        {{ first_line() }}
    from (
        select * from as_loaded
        qualify coalesce(catch_n, catch_kg) is null
            or (catch_n is null and catch_kg > 0 and count(catch_n) over (partition by stock, survey) > 0)
            or (catch_kg is null and catch_n > 0 and count(catch_kg) over (partition by stock, survey) > 0)
    )
    group by {{ survey_year() }}
),

odd_habitat as (
    select
        {{ survey_year() }},
        'impossible_habitat' as check_name,
        count(*) as value,
        concat(
            'In ', survey, ' ', year, ', an impossible depth or temperature is taken as missing in ',
            {{ counted('value', 'set') }}, ', first ', min(set_id), '.'
        ) as message,
        {{ first_line() }}
    from as_loaded
    where not {{ is_sea_depth('depth_m') }} or not {{ is_sea_temperature('bottom_temp_c') }}
    group by {{ survey_year() }}
),

samples as (select distinct {{ survey_year() }}, sample_id as set_id from {{ ref('int_survey_samples') }}),

unsampled as (
    select
        {{ survey_year() }},
        'unsampled_sets' as check_name,
        count(*) as value,
        concat(
            'In ', survey, ' ', year, ', no sample has the id of ', {{ counted('value', 'set') }}, ' with a catch, first ',
            min(set_id), '. Lengths and ages come from the stratum''s samples, or else the year''s.'
        ) as message,
        {{ first_line() }}
    from sets
    semi join samples using (stock, survey, year)
    anti join samples as own using (stock, survey, year, set_id)
    where greatest(catch_n, catch_kg) > 0
    group by {{ survey_year() }}
),

not_indexed as (
    select
        stock,
        survey,
        'sets_not_indexed' as check_name,
        concat(survey, ' has transects, so its sets make no index. For one, give them another survey name.') as message,
        {{ first_line() }}
    from {{ ref('stg_sets') }}
    semi join (from {{ ref('int_surveys') }} where method = 'acoustic') using (stock, survey)
    group by stock, survey
)

select *, 'warning' as severity
from ({{ union_by_name(['dominant', 'unrecorded', 'odd_habitat', 'unsampled', 'not_indexed']) }})
