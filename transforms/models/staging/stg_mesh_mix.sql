select * replace ({{ mesh_size() }} as mesh_mm)
from ({{ live_rows_by_component('mesh_mix') }})
