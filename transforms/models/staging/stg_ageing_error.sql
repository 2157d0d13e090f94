{{ live_ageing_rows('ageing_error') }}
