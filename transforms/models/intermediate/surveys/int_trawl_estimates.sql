with catches as (select * from {{ ref('int_trawl_catches') }}),

samples as (
    select samples.*, last_age
    from {{ ref('int_survey_samples') }} as samples
    inner join {{ ref('stg_stocks') }} using (stock)
    semi join catches using (stock, survey, year)
),

binned as (
    unpivot (
        {% for breakdown, component, bin in [
            ('length', "'all'", 'length_class_mm'), ('age', 'component', 'if(age is null, null, least(age, last_age))')
        ] %}
        select
            {{ survey_year() }}, stratum, sample_id, '{{ breakdown }}' as breakdown, {{ component }} as component,
            {{ bin }} as bin,
            sum(fish) as fish, sum(weight_kg) as weight_kg
        from samples
        group by all
        {{ 'union all' if not loop.last }}
        {% endfor %}
    ) on fish as numbers, weight_kg as biomass into name measure value amount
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

densities as (
    select {{ survey_year() }}, stratum, measure, per, 'total' as breakdown, 'all' as component, null as bin, density
    from catches
    union all
    select {{ survey_year() }}, catches.stratum, measure, per, breakdown, component, bin, density * share
    from catches
    inner join pools using (stock, survey, year, measure, pool)
),

efforts as (
    select {{ survey_year() }}, stratum, measure, per, stratum_weight, in_index, count(*) as sets,
        sum(swept_km2) as swept_km2
    from catches
    group by all
),

-- Sets with none of a length or age have no row here, and count through `sets`.
moments as (
    select
        {{ survey_year() }}, stratum, measure, per, breakdown, component, bin,
        count(*) as present, avg(density) as present_mean, var_pop(density) as present_variance
    from densities
    group by all
),

strata as (
    select
        *,
        present * present_mean / sets as mean,
        present * (present_variance + (present_mean - mean) ^ 2) + (sets - present) * mean ^ 2 as squares,
        stratum_weight * mean / 1000 as estimate,
        -- N (N - n) s^2 / n, with N the stratum's area over that of a tow.
        (stratum_weight / 1000) ^ 2 * greatest(1 - swept_km2 / stratum_weight, 0) * squares / nullif(sets - 1, 0) / sets
            as own_variance
    from moments
    inner join efforts using (stock, survey, year, stratum, measure, per)
)

select
    {{ survey_year() }}, stratum, in_index, measure, per, breakdown, component, bin::double as bin, stratum_weight,
    estimate,
    {% set alike = 'stock, survey, measure, per, breakdown, component' %}
    coalesce(
        {{ or_borrowed_variance('own_variance', 'estimate', 'sets', alike ~ ', year, bin') }},
        -- An age that only strata of one set caught borrows from the year's other ages, or from other years.
        case when breakdown = 'age' then coalesce(
            {{ or_borrowed_variance('own_variance', 'estimate', 'sets', alike ~ ', year') }},
            {{ or_borrowed_variance('own_variance', 'estimate', 'sets', alike) }}
        ) end
    ) as variance
from strata
