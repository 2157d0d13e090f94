{{ config(materialized='ephemeral') }}

select * replace ({{ known_quarter() }} as quarter)
from ({{ live_rows('discards') }})
