{{ live_ageing_rows('age_readings') }}
