{{ config(materialized='ephemeral') }}

with intervals as (
    select placed.stock, placed.survey, placed.year, placed.stratum, interval_id, transect, length_m, bottom_depth_m,
        load_id, source_line
    from (from {{ ref('int_efforts') }} where kind = 'interval' and valid and is_in_stock) as placed
    inner join {{ ref('stg_intervals') }} using (load_id, source_line)
    where not {{ is_transit('transect') }} and transect is not null
),

echoes as ({{ of_stock_species('stg_backscatter', codes='categories') }})

select *, false as is_shared from {{ ref('stg_transects') }} where event = 'transect'

union all by name

-- An interval with no row of the stock's categories is empty water, and keeps its length.
select
    {{ survey_year() }}, stratum, transect, interval_id, length_m, bottom_depth_m,
    concat_ws(' ', species, layer, layer_top_m, layer_bottom_m) as layer,
    coalesce((layer_top_m + layer_bottom_m) / 2, layer_top_m, layer_bottom_m) as layer_depth_m,
    if(species is null, 0, coalesce(sa, nasc / {{ nasc_per_sa() }})) as sa,
    coalesce(echoes.load_id, intervals.load_id) as load_id,
    coalesce(echoes.source_line, intervals.source_line) as source_line,
    true as is_shared
from intervals
left join echoes using (stock, survey, year, interval_id)
where stratum is not null and length_m is not null
