{{ config(materialized='ephemeral') }}

with given as (
    select *, {{ mesh_target('survey') }} as target, coalesce(share, nets) as value
    from {{ ref('stg_mesh_mix') }}
    qualify {{ last_loaded('stock, target, component, year, mesh_mm') }}
),

curves as (select distinct stock, mesh_mm from {{ ref('mesh_curves') }})

select
    stock,
    target,
    survey,
    component,
    year,
    mesh_mm,
    sum(value) over mix as total,
    value / nullif(total, 0) as weight,
    count(share) over mix > 0 as has_shares,
    count(nets) over mix > 0 as has_nets,
    value > 0 and curves.mesh_mm is null as lacks_curve,
    -- Without one of its meshes, a mix would be another gear.
    total > 0 and not bool_or(lacks_curve) over mix and not (has_shares and has_nets) as is_usable,
    load_id,
    source_line
from given
left join curves using (stock, mesh_mm)
window mix as (partition by stock, target, component, year)
