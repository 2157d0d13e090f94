with dimensions as (
    select
        stock,
        unnest(map_entries({{ json_map("settings -> 'groups'", 'map(varchar, varchar[])') }})) as dimension
    from {{ ref('stg_stocks') }}
),

entries as (
    select stock, dimension.key as dimension, unnest(map_entries(dimension.value)) as entry
    from dimensions
),

-- A group's own name is one of its codes.
members as (
    select stock, dimension, unnest(list_append(entry.value, entry.key)) as code, entry.key as name
    from entries
)

select distinct stock, dimension, {{ code_key('code') }} as code, name from members
