{{ live_rows_by_component('at_age') }}
