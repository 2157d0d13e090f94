with sets as (select * from {{ ref('int_counted_sets') }}),

samples as (
    select samples.*, last_age
    from {{ ref('int_survey_samples') }} as samples
    inner join {{ ref('stg_stocks') }} using (stock)
    semi join sets using (stock, survey, year)
),

catches as (
    select {{ survey_year() }}, stratum, set_id, area_km2, in_index, swept_km2, measure, caught / swept_km2 as density
    from (unpivot sets on catch_n as numbers, catch_kg as biomass into name measure value caught)
),

binned as (
    select {{ survey_year() }}, stratum, sample_id, breakdown, component, bin, measure, amount
    from (
        unpivot (
            select * replace ('all' as component), 'length' as breakdown, length_class_mm as bin from samples
            union all
            select *, 'age', if(age is null, null, least(age, last_age)) from samples
        ) on fish as numbers, weight_kg as biomass into name measure value amount
    )
),

-- The make-up of each set's sample, of each stratum's together, and of the year's.
make_up as (
    select
        *,
        amount / sum(amount) over (
            partition by {{ survey_year() }}, breakdown, measure, reach, stratum, sample_id
        ) as share
    from (
        select
            {{ survey_year() }}, breakdown, measure, component, bin, stratum, sample_id,
            grouping(stratum) + grouping(sample_id) as reach,
            sum(amount) as amount
        from binned
        group by {{ survey_year() }}, breakdown, measure, component, bin, rollup (stratum, sample_id)
    )
),

pools as (
    select
        *,
        concat_ws(' ', reach, case reach when 0 then sample_id when 1 then stratum end) as pool
    from make_up
),

-- A catch that was not sampled takes its stratum's make-up, or else the year's.
sampled as (
    select
        catches.*,
        case
            when own.pool is not null then own.pool
            when of_stratum.pool is not null then of_stratum.pool
            else '2'
        end as pool
    from catches
    {% for alias, name in [('own', "'0 ' || set_id"), ('of_stratum', "'1 ' || catches.stratum")] %}
    left join (select distinct {{ survey_year() }}, pool from pools) as {{ alias }}
        on {{ alias }}.stock = catches.stock and {{ alias }}.survey = catches.survey
        and {{ alias }}.year = catches.year and {{ alias }}.pool = {{ name }}
    {% endfor %}
),

densities as (
    select {{ survey_year() }}, stratum, measure, 'total' as breakdown, 'all' as component, null as bin, density
    from catches
    union all
    select {{ survey_year() }}, sampled.stratum, measure, breakdown, component, bin, density * share
    from sampled
    inner join pools using (stock, survey, year, measure, pool)
),

efforts as (
    select {{ survey_year() }}, stratum, measure, area_km2, in_index, count(*) as sets, sum(swept_km2) as swept_km2
    from catches
    group by all
),

-- Sets with none of a length or age have no row here, and count through `sets`.
moments as (
    select
        {{ survey_year() }}, stratum, measure, breakdown, component, bin,
        count(*) as present, avg(density) as present_mean, var_pop(density) as present_variance
    from densities
    group by all
),

strata as (
    select
        *,
        present * present_mean / sets as mean,
        present * (present_variance + (present_mean - mean) ^ 2) + (sets - present) * mean ^ 2 as squares,
        area_km2 * mean / 1000 as estimate,
        -- N (N - n) s^2 / n, with N the stratum's area over that of a tow.
        (area_km2 / 1000) ^ 2 * greatest(1 - swept_km2 / area_km2, 0) * squares / nullif(sets - 1, 0) / sets
            as own_variance
    from moments
    inner join efforts using (stock, survey, year, stratum, measure)
)

select
    {{ survey_year() }}, stratum, in_index, measure, breakdown, component, bin::double as bin, estimate,
    {{ or_borrowed_variance('own_variance', 'estimate', 'sets', survey_year() ~ ', measure, breakdown, component, bin') }}
        as variance
from strata
