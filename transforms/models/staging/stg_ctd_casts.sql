{{ live_rows('ctd_casts') }}
