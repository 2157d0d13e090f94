-- Finds positions of landings that cannot be mapped, and a grid that may show a single vessel.
with landings as (select * from {{ ref('stg_landings') }} where coalesce(latitude, longitude) is not null),

impossible as (
    select
        stock,
        {{ finding('unusable_position', 'warning') }},
        count(*) as value,
        concat(
            'The grid of landings has no place for ', {{ counted('count(*)', 'row') }},
            ' with half a position, or one that is not in decimal degrees. The tonnes still count.'
        ) as message,
        {{ first_line() }}
    from landings
    where not {{ is_placed() }} and (latitude, longitude) is distinct from (0, 0)
    group by stock
),

no_vessels as (
    select
        stock,
        {{ finding('grid_without_vessels', 'warning') }},
        concat(
            'The landings have positions and no vessels, so the grid hides cells by their slips alone, and one that ',
            'it shows may be a single vessel''s. Load the vessels, or set least_vessels = 0 under [landings.grid].'
        ) as message,
        load_id
    from {{ ref('stg_stocks') }}
    semi join (from {{ ref('landings_grid') }} where status = 'shown' and vessels = 0) using (stock)
    where (settings -> '$.landings.grid.least_vessels') is null
)

select *, 'landings' as quantity from ({{ union_by_name(['impossible', 'no_vessels']) }})
