{{ live_rows('egg_tows') }}
