{{ live_rows_by_component('tags') }}
