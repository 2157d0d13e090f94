select * replace ({{ known_quarter() }} as quarter)
from ({{ live_rows_by_component('trips') }})
