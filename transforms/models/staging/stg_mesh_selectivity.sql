select * replace ({{ mesh_size() }} as mesh_mm, round(length_mm, 6) as length_mm), mesh_mm as given_mesh_mm
from ({{ live_rows('mesh_selectivity') }})
