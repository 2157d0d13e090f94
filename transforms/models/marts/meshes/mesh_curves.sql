with loaded as (
    select stock, mesh_mm, length_mm, selectivity as value
    from {{ ref('stg_mesh_selectivity') }}
    qualify {{ last_loaded('stock, mesh_mm, length_mm') }}
),

fits as (select * from {{ ref('mesh_fits') }} where is_used),

-- A curve scales with its mesh, so it also serves meshes that only the fishery has.
meshes as (
    select stock, mesh_mm from {{ ref('stg_mesh_catches') }}
    union
    select stock, mesh_mm from {{ ref('stg_mesh_mix') }}
),

-- Steps of a five-hundredth of the modal length, up to three times it.
points as (
    select *, modal_ratio * mesh_mm * unnest(range(1, 1501)) / 500 as length_mm
    from (select *, mesh_mm / max(mesh_mm) over (partition by stock) as share_of_largest from meshes)
    inner join fits using (stock)
    anti join loaded using (stock, mesh_mm)
)

select * rename (value as selectivity), 'loaded' as origin from loaded
union all
select
    stock, mesh_mm, length_mm,
    {{ fitted_selectivity('length_mm', 'mesh_mm') }} * if(fishing_power = 'mesh', share_of_largest, 1),
    'fitted'
from points
order by all
