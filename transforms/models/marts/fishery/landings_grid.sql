with landings as (select *, {{ is_placed() }} as is_placed from {{ ref('stg_landings') }}),

-- Only a stock that has some position is mapped.
grids as (
    select
        stock,
        {{ setting('landings.grid.cell_minutes', 'double', 10) }} / 60 as degrees,
        {{ setting('landings.grid.block_years', 'integer', 1) }} as block_years,
        {{ setting('landings.grid.by_gear', 'boolean', 'false') }} as by_gear,
        {{ setting('landings.grid.least_vessels', 'integer', 'if(has_vessels, 5, 0)') }} as least_vessels,
        {{ setting('landings.grid.least_slips', 'integer', 5) }} as least_slips,
        {{ setting('landings.grid.most_vessel_share', 'double', 'if(least_vessels > 1, 0.9, 1)') }} as most_vessel_share
    from {{ ref('stg_stocks') }}
    inner join (select stock, count({{ vessel_key() }}) > 0 as has_vessels from landings group by stock having bool_or(is_placed))
        using (stock)
),

-- The nudge keeps a position on a cell's edge from rounding into the cell before.
placed as (
    select
        stock, null::varchar as area, gear, landings_t, date, load_id, source_line, source_column,
        {{ vessel_key() }} as vessel,
        year - year % block_years as first_year,
        case when is_placed then floor(latitude / degrees + 1e-9) end as north,
        case when is_placed then floor(if(longitude >= 180, longitude - 360, longitude) / degrees + 1e-9) end as east
    from landings
    inner join grids using (stock)
),

-- A slip may take several rows, so those of one vessel and day count once.
by_vessel as (
    select
        stock, first_year, if(by_gear, gear, null) as gear, north, east, vessel,
        fsum(landings_t) as landings_t,
        count(distinct if(vessel is null or date is null, hash(load_id, source_line, source_column), hash(date)))
            filter (landings_t > 0) as slips
    from ({{ with_groups('placed') }})
    inner join grids using (stock)
    group by all
),

cells as (
    select
        stock, first_year, gear, north, east,
        fsum(landings_t) as landings_t,
        count(vessel) filter (slips > 0) as vessels,
        sum(slips) as slips,
        coalesce(max(landings_t) filter (vessel is not null), 0) as largest_t
    from by_vessel
    group by all
),

judged as (
    select
        *,
        case
            when north is null then 'no position'
            when vessels < least_vessels or slips < least_slips or largest_t > most_vessel_share * landings_t then 'hidden'
            else 'shown'
        end as status
    from cells
    inner join grids using (stock)
)

select
    stock,
    first_year::integer as first_year,
    (first_year + block_years - 1)::integer as last_year,
    -- One gear's hidden cells may be a single vessel's.
    case when status = 'shown' then gear end as gear,
    status,
    case when status = 'shown' then (north + 0.5) * degrees end as latitude,
    case when status = 'shown' then (east + 0.5) * degrees end as longitude,
    degrees as cell_degrees,
    fsum(landings_t) as landings_t,
    (sum(vessels) filter (status = 'shown'))::integer as vessels,
    (sum(slips) filter (status = 'shown'))::integer as slips
from judged
group by all
order by all
