{{ live_rows('at_age') }}
