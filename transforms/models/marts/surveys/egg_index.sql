with stations as (
    select {{ survey_year() }}, pass, station, avg(daily_eggs_per_m2) as daily_eggs_per_m2
    from {{ ref('egg_production') }}
    inner join {{ ref('int_surveys') }} using (stock, survey)
    where daily_eggs_per_m2 is not null and not list_contains(exclude_strata, lower(coalesce(stratum, '')))
    group by all
),

-- The stations lie on an even grid, so the mean is plain and not stratified.
means as (
    select
        {{ survey_year() }}, pass, count(*) as stations, avg(daily_eggs_per_m2) as daily_eggs_per_m2,
        -- Not stddev_samp, which stops the build at an absurdly large value.
        sqrt(abs(avg(stations.daily_eggs_per_m2 ^ 2) - avg(stations.daily_eggs_per_m2) ^ 2) / nullif(count(*) - 1, 0))
            as daily_eggs_per_m2_se
    from stations
    group by all
)

select means.* exclude (daily_eggs_per_m2_se), daily_eggs_per_m2 * egg_area_km2 * 1e6 as daily_eggs, daily_eggs_per_m2_se
from means
inner join {{ ref('int_surveys') }} using (stock, survey)
order by all
