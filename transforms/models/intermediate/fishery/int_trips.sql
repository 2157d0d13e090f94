{% set unit = cpue_key() ~ ', year, trip' %}

-- Rows with the same ids are one trip or set, whose effort counts once. A row with no id is its own.
-- Beside rows at age, one with no age is the trip's total.
with own_trips as (
    select
        {{ unit }},
        {% for name in ['settings', 'is_effort_per_trip', 'outing', 'named_trip', 'month', 'quarter', 'season', 'area', 'gear', 'vessel'] %}
        any_value({{ name }}) as {{ name }},
        {% endfor %}
        max(effort) as effort,
        {% for name in ['catch_kg', 'catch_n'] %}
        coalesce({{ whole_sum(name, 'age is null') }}, {{ whole_sum(name, 'age is not null') }}) as {{ name }},
        {% endfor %}
        {{ whole_sum('catch_n', 'age is not null') }} as aged_n,
        case when aged_n is not null then list({age: age, fish: catch_n}) filter (age is not null) end as at_age,
        case
            when least(min(effort), min(catch_kg), min(catch_n)) < 0 then 'a negative catch or effort'
            when count(*) > count(distinct coalesce(age, -1)) and not any_value(is_effort_per_trip)
                then 'the ids of another row'
            when min(effort) != max(effort) then 'several efforts'
            when aged_n > 1.05 * fsum(catch_n) filter (age is null) + 0.5
                then 'fewer fish in the row with no age, which is its total, than in those at age'
        end as fault,
        {{ first_line() }}
    from {{ ref('int_trip_rows') }}
    group by {{ unit }}
),

-- Where components are fished together, a trip with no row of one caught none of it.
missed as (
    select distinct on ({{ unit }}) own_trips.* replace (
        others.component as component, 0 as catch_kg, 0 as catch_n, null as aged_n, null as at_age
    )
    from (from own_trips where {{ setting('cpue.shared_by_components', 'boolean', 'false') }}) as own_trips
    inner join (select distinct {{ cpue_key() }}, year from own_trips where component != 'all') as others
        using (stock, survey, year)
    where own_trips.component != 'all'
),

trips as (
    from own_trips
    union all by name
    from missed anti join own_trips using (stock, component, survey, year, trip)
),

-- The finest division of the year that nearly all trips have.
divisions as (
    select
        {{ cpue_key() }},
        0.9 * count(coalesce(season, quarter::varchar)) as enough,
        if(count(month) >= 0.9 * count(quarter), 'month', 'quarter') as by_date,
        if(count(quarter) < enough, 0, if(by_date = 'month', count(distinct month), count(distinct quarter))) as levels,
        if(count(season) >= enough and count(distinct season) > levels, 'season', by_date) as finest
    from trips
    group by {{ cpue_key() }}
),

chosen as (
    select
        *,
        coalesce((settings -> '$.cpue.factors')::varchar[], ['area', 'season', 'gear']) as factors,
        coalesce(settings ->> '$.cpue.season', finest) as season_by,
        if(outing is null, 1, count(*) over (partition by {{ cpue_key() }}, year, outing)) as outing_parts,
        if({{ setting('cpue.raise_ages', 'boolean', 'false') }}, coalesce(catch_n / nullif(aged_n, 0), 1), 1) as raising
    from trips
    inner join divisions using (stock, component, survey)
)

select
    {{ cpue_key() }},
    year,
    {% for name, value in {
        'area': 'area', 'gear': 'gear', 'vessel': 'vessel',
        'season': "case season_by when 'season' then season when 'month' then month::varchar else quarter::varchar end",
    }.items() %}
    if(list_contains(factors, '{{ name }}'), coalesce({{ value }}, 'unknown'), '') as {{ name }},
    {% endfor %}
    effort / if(is_effort_per_trip, outing_parts, 1) as effort,
    -- No fish weigh nothing, and the reverse.
    coalesce(catch_kg, case when catch_n = 0 then 0 end) as catch_kg,
    coalesce(catch_n, case when catch_kg = 0 then 0 end) as catch_n,
    -- Ages of zero say nothing of a catch that is to be raised from them.
    case when not (aged_n = 0 and chosen.catch_n > 0 and {{ setting('cpue.raise_ages', 'boolean', 'false') }})
        then list_transform(at_age, lambda each: {age: each.age, fish: each.fish * raising}) end as at_age,
    {{ setting('cpue.variance_power', 'double', 1.5) }} as variance_power,
    fault,
    fault is null and coalesce(chosen.effort > 0, false) as is_used,
    -- What the checks ask about, unless the stock file has settled it.
    case when (settings -> '$.cpue.raise_ages') is null then chosen.catch_n - aged_n end as unaged_n,
    case when (settings -> '$.cpue.effort_per') is null then chosen.effort * (1 - 1 / outing_parts) end as repeated_effort,
    case when (settings -> '$.cpue.shared_by_components') is null and named_trip is not null and component != 'all'
        then count(distinct component) over (partition by stock, survey, year, named_trip, chosen.effort) end as components,
    load_id,
    source_line
from chosen
