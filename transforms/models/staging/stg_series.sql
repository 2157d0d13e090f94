{{ live_rows('series') }}
