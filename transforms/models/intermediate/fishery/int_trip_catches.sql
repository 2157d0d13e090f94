{{ config(materialized='ephemeral') }}

{% set unit = cpue_key() ~ ', year, trip' %}

-- Rows with the same ids are one trip or set, whose effort counts once. Beside rows at age, one with no
-- age is its total.
with summed as (
    select
        {{ unit }},
        {% for name in ['settings', 'effort_per', 'outing', 'month', 'quarter', 'season', 'area', 'gear', 'vessel'] %}
        any_value({{ name }}) as {{ name }},
        {% endfor %}
        max(effort) as effort,
        {% for measure in ['kg', 'n'] %}
        {{ whole_sum('catch_' ~ measure, 'age is null') }} as total_{{ measure }},
        {{ whole_sum('catch_' ~ measure, 'age is not null') }} as aged_{{ measure }},
        {% endfor %}
        case when aged_n is not null then list({age: age, fish: catch_n}) filter (age is not null) end as at_age,
        case
            when least(min(effort), min(catch_kg), min(catch_n)) < 0 then 'a negative catch or effort'
            when any_value(effort_per) = 'trip' and any_value(outing) is null
                then 'no trip_id, and no vessel and date, which its effort_per needs'
            when count(*) > count(distinct coalesce(age, -1)) and any_value(effort_per) is distinct from 'trip'
                then 'the ids of another row'
            when min(effort) != max(effort) then 'several efforts'
            when aged_n > 1.05 * total_n + 0.5
                then 'fewer fish in the row with no age, which is its total, than in those at age'
        end as fault,
        {{ first_line() }}
    from {{ ref('int_trip_rows') }}
    group by {{ unit }}
),

-- With a total and ages that have no measure in common, nothing says how much of the catch was aged.
raised as (
    select
        *,
        {{ setting('cpue.raise_ages', 'boolean', 'false') }} as is_raised,
        {{ setting('cpue.shared_by_components', 'boolean', 'false') }} as is_shared,
        case when coalesce(total_n, total_kg) > 0 and at_age is not null
            then coalesce(aged_n / nullif(total_n, 0), aged_kg / nullif(total_kg, 0), 0) else 1 end as aged_share,
        if(is_raised, 1 / nullif(aged_share, 0), 1) as raising,
        coalesce(total_kg, aged_kg * raising) as catch_kg,
        coalesce(total_n, aged_n * raising) as catch_n
    from summed
),

-- Where components are fished together, a row of none is the total that they share.
components as (select distinct {{ cpue_key() }} from raised where is_shared and component != 'all'),

splits as (
    select
        stock, survey, year, trip,
        {% for measure in ['kg', 'n'] %}
        any_value(catch_{{ measure }}) filter (component = 'all') as whole_{{ measure }},
        {{ whole_sum('catch_' ~ measure, "component != 'all'") }} as split_{{ measure }},
        {% endfor %}
        case when coalesce(whole_n, whole_kg) > 0
            then coalesce(split_n / nullif(whole_n, 0), split_kg / nullif(whole_kg, 0), 0) else 1 end as split_share,
        bool_or(component != 'all') or coalesce(whole_n, whole_kg) = 0 as is_split
    from raised
    semi join components using (stock, survey)
    group by stock, survey, year, trip
),

-- A trip with no row of a component caught none of it, unless its catch was not split at all.
missed as (
    select distinct on ({{ unit }}) raised.* replace (
        components.component as component, null as at_age, 1 as aged_share,
        case when is_split then 0 end as catch_kg, case when is_split then 0 end as catch_n
    )
    from raised
    inner join components using (stock, survey)
    inner join splits using (stock, survey, year, trip)
    order by {{ unit }}, load_id, source_line
),

trips as (
    select *, if(is_raised and split_share is not null, 1 / nullif(split_share, 0), 1) as split_raising
    from (
        from raised
        union all by name
        from missed anti join raised using (stock, component, survey, year, trip)
    )
    left join splits using (stock, survey, year, trip)
    where split_share is null or component != 'all'
)

select
    {{ unit }}, settings, effort_per, outing, month, quarter, season, area, gear, vessel, effort, fault, is_raised,
    catch_kg * split_raising as catch_kg,
    catch_n * split_raising as catch_n,
    case when raising * split_raising is not null
        then list_transform(at_age, lambda each: {age: each.age, fish: each.fish * raising * split_raising}) end as at_age,
    1 - aged_share * coalesce(split_share, 1) as unaged_share,
    load_id,
    source_line
from trips
