{{ live_rows('strata') }}
