-- Finds catches of experimental nets that give no selectivity curve, or a doubtful one.
with caught as (select * from {{ ref('stg_mesh_catches') }}),

fits as (select * from {{ ref('mesh_fits') }}),

used as (select * from fits where is_used),

loads as (select stock, min(mesh_mm) as smallest_mm, max(mesh_mm) as largest_mm, {{ first_line() }} from caught group by all),

unfitted as (
    select
        stock,
        {{ finding('no_mesh_fit', 'error') }},
        concat(
            'The mesh-catches give no selectivity curve with a peak. They need several meshes fished together, with ',
            'longer fish in the larger ones. Check them and mesh_selectivity.fit, or waive this to use only loaded curves.'
        ) as message,
        load_id
    from loads
    anti join used using (stock)
),

-- Gilled fish are from about 3 to 10 times as long as the stretched mesh.
doubtful as (
    select
        stock,
        {{ finding('doubtful_mesh_fit', 'error') }},
        round(modal_ratio, 3) as value,
        concat(
            'The fitted curves peak at ', printf('%.3g', modal_ratio), ' times the mesh, with a standard error of ',
            printf('%.2g', modal_ratio_se), '. Check the units of the meshes and lengths, load more catches, or waive this.'
        ) as message,
        load_id
    from used
    inner join loads using (stock)
    where not modal_ratio between 1.5 and 25 or modal_ratio_se > 0.1 * modal_ratio
),

panels as (
    select
        {{ survey_year() }}, set_id, mesh_mm,
        fsum(count) as fish,
        count(effort) as with_effort,
        coalesce(min(effort) != max(effort), false) as has_several,
        {{ first_line() }}
    from caught
    group by all
),

unknown_efforts as (
    select
        {{ survey_year() }},
        {{ finding('mesh_effort', 'error') }},
        count(*) as value,
        concat(
            'The mesh-catches', ' of ' || year, ' have ', {{ counted('count(*)', 'panel') }}, ' with no effort, or with several. ',
            'Give each mesh of a set one effort, or waive this to leave them out.'
        ) as message,
        {{ first_line() }}
    from (from panels qualify has_several or (with_effort = 0 and sum(with_effort) over (partition by {{ survey_year() }}) > 0))
    group by {{ survey_year() }}
),

-- What a mesh with no row in a set would have caught, at its share of the year's other sets.
absences as (
    select
        sets.stock, sets.survey, sets.year, meshes.mesh_mm, has_efforts, sets.load_id, sets.source_line,
        set_fish * share / nullif(1 - share, 0) as expected,
        mesh_fish
    from (
        select {{ survey_year() }}, set_id, sum(fish) as set_fish, {{ first_line() }} from panels where set_id is not null group by all
    ) as sets
    inner join (
        select {{ survey_year() }}, mesh_mm, sum(fish) as mesh_fish, mesh_fish / nullif(sum(set_fish), 0) as share,
            sum(with_effort) > 0 as has_efforts
        from (select *, sum(fish) over (partition by {{ survey_year() }}, set_id) as set_fish from panels)
        group by {{ survey_year() }}, mesh_mm
    ) as meshes on {% for name in ['stock', 'survey', 'year'] %}meshes.{{ name }} is not distinct from sets.{{ name }}{{ ' and ' if not loop.last }}{% endfor %}
    anti join panels on panels.set_id = sets.set_id and panels.mesh_mm = meshes.mesh_mm
        and {% for name in ['stock', 'survey', 'year'] %}panels.{{ name }} is not distinct from sets.{{ name }}{{ ' and ' if not loop.last }}{% endfor %}
),

absent_panels as (
    select
        {{ survey_year() }},
        {{ finding('mesh_effort', 'error') }},
        'absent ' || mesh_mm as detail,
        count(*) as value,
        concat(
            'In the mesh-catches', ' of ' || year, ', the ', {{ figure('mesh_mm') }}, ' mm mesh has no row in ',
            {{ counted('count(*)', 'set') }}, ' with many fish, and is taken as fished and empty there. If it was not fished, ',
            'load with --set effort=1, and a count of 0 for each empty panel. Otherwise waive this.'
        ) as message,
        {{ first_line() }}
    from absences
    where not has_efforts and expected >= 10
    group by {{ survey_year() }}, mesh_mm, mesh_fish
    having sum(expected) > 0.1 * mesh_fish
),

-- Where many panels caught a fish or two, some must have caught none.
no_empty_panels as (
    select
        {{ survey_year() }},
        {{ finding('mesh_effort', 'error') }},
        'no empty panel' as detail,
        count(distinct set_id) * count(distinct mesh_mm) - count(*) as value,
        concat(
            'The mesh-catches', ' of ' || year, ' have no empty panel, and ', value, ' with no row, which are taken as not ',
            'fished. If they were, add them with a count of 0, or load with --ignore of the effort if that is the ',
            'same for all. Otherwise waive this.'
        ) as message,
        {{ first_line() }}
    from panels
    where with_effort > 0
    group by {{ survey_year() }}
    having min(fish) > 0 and count(*) filter (fish <= 2) >= 5 and value > 0.05 * count(*)
),

origins as (
    select
        stock,
        {{ finding('loaded_and_fitted_curves', 'warning') }},
        string_agg(distinct {{ figure('mesh_mm') }}, ', ' order by {{ figure('mesh_mm') }}) as detail,
        concat('The meshes of ', detail, ' mm have loaded curves, which are used in place of the fitted ones.') as message,
        {{ first_line() }}
    from {{ ref('stg_mesh_selectivity') }}
    semi join used using (stock)
    group by stock
),

extrapolated as (
    select
        stock,
        {{ finding('untested_mesh', 'error') }},
        mesh_mm as value,
        concat(
            'A mix has a mesh of ', {{ figure('mesh_mm') }}, ' mm, far outside the ', {{ figure('smallest_mm') }}, ' to ',
            {{ figure('largest_mm') }}, ' mm that the curves were fitted to. Check its unit, or waive this to scale a curve to it.'
        ) as message,
        {{ first_line() }}
    from {{ ref('stg_mesh_mix') }}
    inner join (select stock, smallest_mm, largest_mm from loads semi join used using (stock)) using (stock)
    anti join {{ ref('stg_mesh_selectivity') }} using (stock, mesh_mm)
    where not mesh_mm between smallest_mm / 1.25 and largest_mm * 1.25
    group by stock, mesh_mm, smallest_mm, largest_mm
)

select *, 'relative_selectivity' as quantity
from ({{ union_by_name(['unfitted', 'doubtful', 'unknown_efforts', 'absent_panels', 'no_empty_panels', 'origins', 'extrapolated']) }})
