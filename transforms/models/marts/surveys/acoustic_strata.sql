with transects as (
    select
        *,
        {% for echo in ['sa', 'surface_sa'] %}
        case when bool_and({{ echo }} is not null) over same_stratum
            then sum(length_m * {{ echo }}) over same_stratum / sum(length_m) over same_stratum end as stratum_{{ echo }},
        {% endfor %}
        length_m / avg(length_m) over same_stratum as weight
    from {{ ref('acoustic_transects') }}
    where length_m > 0
    window same_stratum as (partition by {{ survey_year() }}, stratum)
),

means as (
    select
        {{ survey_year() }},
        stratum,
        count(*) as transects,
        {% for echo in ['sa', 'surface_sa'] %}
        any_value(stratum_{{ echo }}) as mean_{{ echo }},
        sum((weight * ({{ echo }} - stratum_{{ echo }})) ^ 2) / nullif(count(*) * (count(*) - 1), 0) as {{ echo }}_variance,
        {% endfor %}
    from transects
    group by all
),

backscatter as (
    select
        means.*,
        area_km2,
        in_index,
        {% for echo in ['sa', 'surface_sa'] %}
        sqrt({{ or_borrowed_variance(echo ~ '_variance', 'mean_' ~ echo, 'transects', survey_year()) }}) as {{ echo }}_se,
        {% endfor %}
    from means
    inner join {{ ref('int_stratum_areas') }} using (stock, survey, year, stratum)
    where area_km2 > 0
),

components as (
    select
        {{ survey_year() }},
        stratum,
        samples_from,
        component,
        sum(fish) as sampled,
        sum(length_sum_mm) / sampled as mean_length_mm,
        sum(weight_kg) / sampled as mean_weight_kg,
        case ts_lengths
            when 'mean' then sampled * (mean_length_mm / 10) ^ (ts_slope / 10) * 10 ^ (ts_intercept / 10)
            else sum(cross_section_m2)
        end as echo_m2
    from {{ ref('int_acoustic_compositions') }}
    inner join {{ ref('int_surveys') }} using (stock, survey)
    group by {{ survey_year() }}, stratum, samples_from, component, ts_lengths, ts_slope, ts_intercept
),

-- A component that a stratum's samples lack is absent from it.
every_component as (
    select * replace (coalesce(sampled, 0) as sampled)
    from (select distinct {{ survey_year() }}, stratum, samples_from from components)
    inner join (
        select distinct {{ survey_year() }}, if(sampled.component = 'all', 'all', declared.component) as component
        from components as sampled
        inner join {{ ref('stg_components') }} as declared using (stock)
    ) using (stock, survey, year)
    left join components using (stock, survey, year, stratum, samples_from, component)
),

-- The echo of the whole sample stands to its fish as the stratum's echo does to the stratum's.
-- That is sa * P / sum(P * 10 ^ (TS per kg / 10)), and needs no weights for the numbers.
converted as (
    select
        *,
        area_km2 * 1000 * sampled / nullif(sum(echo_m2) over (partition by {{ survey_year() }}, stratum), 0)
            as thousands_per_sa,
        if(sampled = 0 and count(mean_weight_kg) over (partition by {{ survey_year() }}) > 0, 0, mean_weight_kg) as fish_kg
    from backscatter
    left join every_component using (stock, survey, year, stratum)
)

select
    stock,
    coalesce(component, whole_component) as component,
    survey,
    year,
    stratum,
    area_km2,
    in_index,
    transects,
    mean_sa,
    sa_se,
    samples_from,
    mean_length_mm,
    mean_weight_kg,
    mean_surface_sa * thousands_per_sa as numbers_thousands,
    surface_sa_se * thousands_per_sa as numbers_se_thousands,
    numbers_thousands * fish_kg as biomass_t,
    numbers_se_thousands * fish_kg as biomass_se_t
from converted
inner join {{ ref('int_surveys') }} using (stock, survey)
order by stock, component, survey, year, stratum
