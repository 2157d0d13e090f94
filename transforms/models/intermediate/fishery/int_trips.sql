-- Groups are made for sampling the catch, and may pool gears or areas of very different catch rates.
with coded as (select *, area as coded_area, gear as coded_gear from {{ ref('int_trip_catches') }}),

trips as (
    select * replace (
        {% for name in ['area', 'gear'] %}
        if({{ setting('cpue.grouped', 'boolean', 'false') }}, {{ name }}, coded_{{ name }}) as {{ name }}{{ ',' if not loop.last }}
        {% endfor %}
    )
    from ({{ with_groups('coded') }})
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
        if(outing is null, 1, count(*) over (partition by {{ cpue_key() }}, year, outing)) as outing_parts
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
    effort / if(effort_per = 'trip', outing_parts, 1) as effort,
    -- No fish weigh nothing, and the reverse.
    coalesce(catch_kg, case when catch_n = 0 then 0 end) as catch_kg,
    coalesce(catch_n, case when catch_kg = 0 then 0 end) as catch_n,
    at_age,
    is_raised,
    {{ setting('cpue.variance_power', 'double', 1.5) }} as variance_power,
    fault,
    fault is null and coalesce(chosen.effort > 0, false) as is_used,
    -- What the checks ask about, unless the stock file has settled it.
    case when (settings -> '$.cpue.raise_ages') is null then unaged_share end as unaged_share,
    case when effort_per is null then chosen.effort * (1 - 1 / outing_parts) end as repeated_effort,
    case when (settings -> '$.cpue.shared_by_components') is null
        then count(distinct component) over (partition by stock, survey, year, trip, chosen.effort) end as components,
    load_id,
    source_line
from chosen
