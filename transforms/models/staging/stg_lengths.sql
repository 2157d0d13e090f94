select * replace (
    coalesce(source, if(survey is null, 'commercial', 'research')) as source,
    {{ known_quarter() }} as quarter,
    coalesce(catch_category, 'landings') as catch_category
)
from ({{ live_rows('lengths') }})
