{{ config(materialized='ephemeral') }}

select
    *,
    case
        when length_m < 0 then 'a negative length'
        when least(sa, bottom_sa) < 0 then 'a negative backscatter, or a code for no data'
        when greatest(sa, bottom_sa) > 0.1 then 'an sa above 0.1, as if it were a NASC or a code for no data'
        when interval_id is not null and row_number() over (
            partition by {{ survey_year() }}, stratum, transect, interval_id, start_m, layer
            order by load_id desc, source_line desc
        ) > 1 then 'the interval and layer of a later row'
    end as fault
from {{ ref('int_transect_rows') }}
