with effort as (
    select {{ survey_year() }}, stratum, count(*) as units
    from {{ ref('int_sets') }}
    semi join (from {{ ref('int_surveys') }} where method = 'trawl') using (stock, survey)
    where fault is null and left_out is null
    group by all
    union all by name
    select {{ survey_year() }}, stratum, count(*) as units, fsum(length_m) / 1000 as track_km
    from {{ ref('acoustic_transects') }}
    where length_m > 0
    group by all
),

samples as (
    select {{ survey_year() }}, stratum, count(distinct sample_id) as samples
    from {{ ref('int_survey_samples') }}
    group by all
)

select
    areas.*,
    coalesce(units, 0) as units,
    track_km,
    coalesce(samples, 0) as samples,
    bool_or(effort.units is not null) over (partition by stock, survey, stratum) as is_ever_surveyed
from {{ ref('int_stratum_areas') }} as areas
left join effort using (stock, survey, year, stratum)
left join samples using (stock, survey, year, stratum)
order by stock, survey, year, stratum
