select * replace (coalesce(source, if(survey is null, 'commercial', 'research')) as source)
from ({{ live_rows('fish') }})
