-- Finds a set or a year whose catch, mean fish weight, lengths or swept area is out by a unit.
{% set same_year = 'partition by ' ~ survey_year() %}

-- What a fish of the set's lengths weighs at a Fulton's K of 1.
with sized as (
    select {{ survey_year() }}, sample_id as set_id, weighted_avg(length_mm ^ 3, fish) / 1e8 as kg_by_length
    from {{ ref('int_survey_samples') }}
    group by all
),

sets as (
    select
        *,
        case when has_both then catch_kg / catch_n end as fish_kg,
        fish_kg / kg_by_length as fulton,
        {% for amount in ['catch_n', 'catch_kg'] %}
        nullif({{ amount }}, 0) / effort as {{ amount }}_rate,
        stratum_weight * {{ amount }} / effort / count({{ amount }}) over ({{ same_year }}, stratum) as {{ amount }}_raised,
        {% endfor %}
        -- A short tow sweeps little, so an area is judged by the minute where there are durations.
        case when basis = 'area' then swept_km2 end as swept,
        swept / duration_min as swept_by_minute
    from {{ ref('int_counted_sets') }}
    left join sized using (stock, survey, year, set_id)
    where in_index
),

{% set measures = {
    'swept': (3, 'the swept areas'), 'fish_kg': (100, 'the mean weights of a fish'),
    'catch_kg_rate': (200, 'the weights caught'), 'catch_n_rate': (200, 'the numbers caught'),
} %}

years as (
    select
        {{ survey_year() }},
        {% for name in measures %}
        case when count({{ name }}) >= {{ 3 if 'rate' in name else 1 }}
            then median({{ safe_ln(name) }}) end as log_{{ name }},
        {% endfor %}
        median({{ safe_ln('swept_by_minute') }}) as log_swept_by_minute,
        median({{ safe_ln('fulton') }}) as log_fulton,
        count(swept) as sets,
        {{ first_line() }}
    from sets
    group by all
),

compared_years as (
    select
        *,
        {% for name in measures %}
        exp(log_{{ name }} - median(log_{{ name }}) over other_years) as {{ name }}_times,
        {% endfor %}
        median(log_fish_kg) over (partition by stock, survey) as usual_log_fish_kg
    from years
    window other_years as (
        partition by stock, survey order by year rows between unbounded preceding
            and unbounded following exclude current row
    )
),

judged_years as (
    select
        *,
        case
            {% for name, (most, words) in measures.items() %}
            when abs(ln({{ name }}_times)) > ln({{ most }})
                then printf('{{ words }} are %.3g times those of the other years', {{ name }}_times)
            {% endfor %}
            when log_fish_kg > ln(100) then printf('a fish weighs %.3g kg', exp(log_fish_kg))
            when log_fulton not between ln(0.01) and ln(30)
                then printf('the catches weigh %.3g times what their numbers and lengths would', exp(log_fulton))
        end as problem
    from compared_years
),

odd_years as (
    select
        {{ survey_year() }},
        'error' as severity,
        problem as detail,
        concat('In ', survey, ' ', year, ', ', problem,
            ', as if in another unit. Load the year in its unit, or waive this.')
            as message,
        load_id,
        source_line
    from judged_years
    where problem is not null
),

compared_sets as (
    select
        sets.*,
        greatest(
            catch_n_raised / nullif(sum(catch_n_raised) over ({{ same_year }}), 0),
            catch_kg_raised / nullif(sum(catch_kg_raised) over ({{ same_year }}), 0)
        ) as share,
        swept / exp(log_swept) as swept_times,
        swept_by_minute / exp(log_swept_by_minute) as speed_times,
        fulton / exp(log_fulton) as fulton_times,
        fish_kg / exp(greatest(log_fish_kg, usual_log_fish_kg)) as fish_times,
        {% for amount in ['catch_n', 'catch_kg'] %}
        {{ amount }}_rate / if(count({{ amount }}_rate) over (partition by stock, survey) > 5,
            lead({{ amount }}_rate) over (
            partition by stock, survey order by {{ amount }}_rate desc
        ), null) as {{ amount }}_lead,
        rank() over (partition by stock, survey order by {{ amount }}_rate desc) = 1 as is_largest_{{ amount }},
        {% endfor %}
        least(log_fish_kg, usual_log_fish_kg) as least_log_fish_kg,
        judged_years.sets as year_sets
    from sets
    inner join judged_years using (stock, survey, year)
    where problem is null
),

-- `times` is by how much the set's catch would be too large.
judged_sets as (
    select
        *,
        case
            when year_sets >= 3 and abs(ln(swept_times)) > ln(5) and coalesce(abs(ln(speed_times)) > ln(3), true)
                then {times: 1 / swept_times, of_catch: false,
                    problem: printf('swept %.3g times the usual area', swept_times)}
            -- The weight of a very small catch is mostly rounding.
            when abs(ln(fulton_times)) > ln(50) and greatest(catch_kg, catch_kg / fulton_times) > 2 then {
                times: fulton_times, of_catch: true,
                problem: printf('weighs %.3g times what its number and lengths would', fulton_times)
            }
            when fulton is null and fish_times > 200
                then {times: fish_times, of_catch: true, problem: printf('has fish of %.3g kg each', fish_kg)}
            when fulton is null and fish_kg < least(1e-3, exp(least_log_fish_kg) / 500)
                then {times: fish_kg / exp(least_log_fish_kg), of_catch: true,
                    problem: printf('has fish of %.3g g each', 1000 * fish_kg)}
            {% for amount in ['catch_n', 'catch_kg'] %}
            when is_largest_{{ amount }} and {{ amount }}_lead > if(has_both, 100, 30) then {
                times: {{ amount }}_lead, of_catch: true,
                problem: printf('caught %.3g times as much as any other set of any year', {{ amount }}_lead)
            }
            {% endfor %}
        end as found
    from compared_sets
),

odd_sets as (
    select
        {{ survey_year() }},
        -- By the change in the index if the set were put right. Fish of under a gram may be real.
        if(coalesce(share, 0) * abs(1 - 1 / found.times) > 0.1 and found.problem not like '% g each', 'error', 'warning')
            as severity,
        set_id as detail,
        found.times as value,
        concat('In ', survey, ' ', year, ', set ', set_id, ' ', found.problem,
            ', as if in another unit. It is used as it stands.')
            as message,
        if(found.of_catch, catch_load_id, load_id) as load_id,
        if(found.of_catch, catch_line, source_line) as source_line
    from judged_sets
    where found is not null
)

select *, 'unit_mistake' as check_name from ({{ union_by_name(['odd_years', 'odd_sets']) }})
