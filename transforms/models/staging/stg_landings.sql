select * replace ({{ known_quarter() }} as quarter)
from ({{ live_rows('landings') }})
