select * exclude (class_width_mm) replace (
    {{ mesh_size() }} as mesh_mm, length_mm + coalesce(class_width_mm, 0) / 2 as length_mm
)
from ({{ live_rows('mesh_catches') }})
