{{ live_rows('sets') }}
