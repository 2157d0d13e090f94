-- Finds faults of selectivity curves and mesh mixes, and selectivities at age that rest on little.
with targets as (select * from {{ ref('stg_mesh_targets') }}),

mixes as (select * from {{ ref('int_mesh_mixes') }}),

points as (select * from {{ ref('stg_mesh_selectivity') }}),

caught as (select * from {{ ref('int_mesh_lengths') }}),

cells as (select *, {{ mesh_target('survey') }} as target from {{ ref('relative_selectivity') }}),

repeated_points as (
    select
        stock,
        {{ finding('duplicate', 'error') }},
        concat(mesh_mm, ' ', md5(string_agg(concat(length_mm, given), ';' order by length_mm))) as detail,
        concat(
            'The ', {{ figure('mesh_mm') }}, ' mm mesh has several selectivities at ', {{ counted('count(*)', 'length') }},
            ', first ', {{ figure('min(length_mm)') }}, ' mm. The last one is used.'
        ) as message,
        {{ first_line() }}
    from (
        select stock, mesh_mm, length_mm, list_sort(list(selectivity))::varchar as given, {{ first_line() }}
        from points
        group by all
        having count(distinct selectivity) > 1
    )
    group by stock, mesh_mm
),

-- Sizes that differ in their last digits, as after a change of unit, do not overlap in the ledger.
merged_curves as (
    select
        stock,
        {{ finding('duplicate', 'error') }},
        list_sort(list(distinct given_mesh_mm))::varchar as detail,
        concat(
            'The meshes ', detail, ' mm are one size, so their curves are merged. Retract the load that is out of date.'
        ) as message,
        {{ first_line() }}
    from points
    group by stock, mesh_mm
    having count(distinct given_mesh_mm) > 1
),

high_curves as (
    select
        stock,
        {{ finding('impossible_value', 'error') }},
        'mesh ' || mesh_mm as detail,
        max(selectivity) as value,
        concat(
            'The selectivity of the ', {{ figure('mesh_mm') }}, ' mm mesh reaches ', {{ figure('value') }},
            '. Give it from 0 to 1, or waive this if all the meshes are on that scale.'
        ) as message,
        {{ first_line() }}
    from points
    where selectivity > 1.001
    group by stock, mesh_mm
),

repeated_meshes as (
    select
        {{ component_survey_year() }},
        {{ finding('duplicate', 'error') }},
        concat('mesh ', mesh_mm, list_sort(list(coalesce(share, nets)))::varchar) as detail,
        concat(
            'The mix of ', concat_ws(' in ', {{ target_name() }}, year), ' gives the ', {{ figure('mesh_mm') }},
            ' mm mesh ', count(*), ' times. They are not added: the last one is used.'
        ) as message,
        {{ first_line() }}
    from {{ ref('stg_mesh_mix') }}
    group by {{ component_survey_year() }}, mesh_mm
    having count(*) > 1
),

wrong_totals as (
    select
        {{ component_survey_year() }},
        {{ finding('mesh_shares', 'error') }},
        total as value,
        concat(
            'The mix of ', concat_ws(' in ', {{ target_name() }}, year),
            case
                when has_shares and has_nets then ' has both shares and nets. Give one, or waive this to leave it out.'
                when total = 0 then ' has no nets at all. Correct it, or waive this to leave it out.'
                else ' adds up to ' || {{ figure('total') }} || '. Correct it, or waive this to scale it to 1.'
            end
        ) as message,
        {{ first_line() }}
    from mixes
    -- Shares may have been rounded, as in three of 0.33.
    where total = 0 or (has_shares and (has_nets or abs(total - 1) > 0.0101))
    group by {{ component_survey_year() }}, total, has_shares, has_nets
),

no_curves as (
    select
        stock,
        survey,
        min(year) as year,
        {{ finding('no_mesh_curve', 'error') }},
        mesh_mm as value,
        string_agg(concat(component, year), ' ' order by component, year) as detail,
        concat(
            'The mix of ', coalesce(survey, 'catch'), ' has a mesh of ', {{ figure('mesh_mm') }}, ' mm with no curve. ',
            'Load its mesh-selectivity or some mesh-catches, or waive this to leave out the years that use it.'
        ) as message,
        {{ first_line() }}
    from mixes
    semi join targets using (stock, target)
    where lacks_curve
    group by stock, survey, mesh_mm
),

unused_mixes as (
    select
        stock,
        survey,
        {{ finding('unused_mesh_mix', 'warning') }},
        concat(
            'The mesh mix of ', coalesce(survey, 'catch'), ' is not used. Name its samples under [mesh_selectivity.',
            coalesce('surveys.' || survey, 'catch'), '] in the stock file.'
        ) as message,
        {{ first_line() }}
    from mixes
    anti join targets using (stock, target)
    group by stock, survey
),

seen as (
    select stock, target, list(distinct gear_code) as seen_gears, list(distinct area_code) as seen_areas
    from {{ ref('int_mesh_samples') }}
    where is_of_gear
    group by all
),

unmatched as (
    select
        stock,
        survey,
        {{ finding('no_mesh_samples', 'warning') }},
        array_to_string(list_concat(
            list_filter(gears, lambda code: not list_contains(seen_gears, code)),
            list_filter(flatten(map_values(areas)), lambda code: not list_contains(seen_areas, {{ code_key('code') }}))
        ), ', ') as detail,
        concat(
            'Under mesh_selectivity, ', coalesce(survey, 'catch'), ' has no samples', ' of ' || nullif(detail, ''),
            '. Check its gears, areas, source and survey; a code in a group goes by the group''s name.'
        ) as message,
        load_id
    from targets
    left join seen using (stock, target)
    where seen_gears is null or detail != ''
),

no_mixes as (
    select
        stock,
        component,
        survey,
        min(year) as year,
        {{ finding('no_mesh_mix', 'warning') }},
        string_agg(year::varchar, ', ' order by year) as detail,
        concat({{ target_name() }}, ' has samples and no mesh mix in ', detail, ', and so no relative_selectivity.') as message
    from (
        select distinct stock, target, survey, year, unnest(if(component = 'all', components, [component])) as component
        from caught
        inner join targets using (stock, target)
    )
    anti join cells using (stock, target, component, year)
    group by stock, component, survey
),

-- Where mixes are given by component, the components are likely to be regions.
regional as (select distinct stock, target, true as is_regional from mixes where component != 'all'),

judged as (
    select
        cells.*,
        -- The only fish of an age is no fault of the correction: it must also be an unlikely catch.
        heaviest_selectivity < uncorrected / 5 as is_magnified,
        unnest([
            if(fish_left_out > 0, {
                check_name: 'unselected_fish',
                is_error: least_selectivity is null,
                size: fish_left_out,
                problem: if(
                    least_selectivity is null,
                    'fish were caught at lengths where the selectivity is zero. Correct the lengths or the curves, '
                        || 'or waive this to leave them out',
                    'fish at or under least_selectivity are left out, which raises the value'
                )
            }, null),
            if(is_magnified and heaviest_share > 0.25, {
                check_name: 'dominant_fish',
                is_error: heaviest_share > 0.5,
                size: heaviest_share,
                problem: concat(
                    'one fish that the nets seldom catch makes over ', if(heaviest_share > 0.5, 'half', 'a quarter'),
                    ' of the numbers before selection. See heaviest_length_mm in marts.relative_selectivity; ',
                    'least_selectivity can leave it out'
                )
            }, null),
            if(outside_share > 0, {
                check_name: 'outside_mesh_curve',
                is_error: outside_share > 0.5,
                size: outside_share,
                problem: concat(
                    if(outside_share > 0.5, 'most', 'some'), ' fish lie beyond the ends of a curve, and take its end value. ',
                    'Extend the curve, or check its unit'
                )
            }, null)
            {% for condition, name, problem in [
                ("basis = 'nearest_year'", 'filled_selectivity', 'there are no usable fish, so the lengths at age of the nearest year stand in'),
                ("basis = 'no_fish'", 'no_selectivity', 'no year has usable fish of the age, so there is no value'),
                ('unkeyed_share > 0.25', 'doubtful_lengths', 'over a quarter of the fish take their age from another length class'),
                ("method = 'fish'", 'doubtful_lengths', 'there are no length frequencies, so the fish count as a random sample'),
                ('is_regional and is_pooled', 'doubtful_lengths', 'the fish have no component, and are corrected by the mean of the mixes. If components are regions, give their areas'),
                ('is_regional and is_split_by_key and len(components) > 1', 'doubtful_lengths', 'lengths are shared among components by the key. If components are regions, give their areas'),
            ] %},
            if({{ condition }}, {check_name: '{{ name }}', is_error: false, size: null, problem: '{{ problem }}'}, null)
            {% endfor %}
        ]) as found
    from cells
    inner join targets using (stock, target)
    left join regional using (stock, target)
),

by_year as (
    select
        {{ component_survey_year() }}, found.check_name, found.is_error, found.problem,
        year || ' at age ' || string_agg(age::varchar, ', ' order by age) as place,
        sum(found.size) as size
    from judged
    where found is not null
    group by {{ component_survey_year() }}, found.check_name, found.is_error, found.problem
),

of_cells as (
    select
        stock,
        component,
        survey,
        min(year) as year,
        check_name,
        if(is_error, 'error', 'warning') as severity,
        round(sum(size), 6) as value,
        problem || string_agg(place, ';' order by year) as detail,
        concat(
            'For the selectivity of ', {{ target_name() }}, ' in ', array_to_string(list(place order by year)[:3], '; '),
            if(count(*) > 3, ' and ' || {{ counted('count(*) - 3', 'more year') }}, ''), ', ', problem, '.'
        ) as message
    from by_year
    group by stock, component, survey, check_name, is_error, problem
)

select *, 'relative_selectivity' as quantity
from ({{ union_by_name([
    'repeated_points', 'merged_curves', 'high_curves', 'repeated_meshes', 'wrong_totals', 'no_curves',
    'unused_mixes', 'unmatched', 'no_mixes', 'of_cells',
]) }})
